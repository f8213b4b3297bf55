# Alarms about the steam. Their limits and mutes come from the site file, as metrics.
#
# Values change once an hour, so a delay of 90m takes two hours in a row, and one of 150m takes three.
# Each condition is recorded, and its alert looks five minutes back at it. Otherwise one failed scrape, or a restart of
# the service, would start the on-delay again.
groups:
  - name: steam-process
    rules:
      # The headers whose figures cannot be trusted.
      - record: header:steam_held
        expr: |
          group by (site, header) (
            steam_mostly_estimated == 1
            or steam_mostly_estimated and on (site) steam_monitor_stale == 1
          )

      # Never sent to anyone. It makes Alertmanager hold back the alarms that are still in their off-delay.
      - alert: SteamAlarmsHeld
        expr: header:steam_held
        labels: {severity: none, scope: hold}
        annotations:
          summary: Process alarms on {{ $labels.header }} at {{ $labels.site }} are held back.
          runbook_url: docs/alerts.md#steamalarmsheld

      - record: segment:steam_cold_spot:meters_per_second
        expr: |
          steam_segment_velocity_meters_per_second and steam_segment_cold_spot == 1
          unless steam_segment_muted == 1
          unless on (site, header) header:steam_held

      - alert: SteamColdSpot
        expr: last_over_time(segment:steam_cold_spot:meters_per_second[5m])
        for: 150m
        keep_firing_for: 150m
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            Cold spot in {{ $labels.segment }} on {{ $labels.header }} at {{ $labels.site }}:
            {{ printf "%.1f" $value }} m/s
            {{- with printf "last_over_time(steam_segment_min_velocity_meters_per_second{site=%q,segment=%q}[10m])"
            $labels.site $labels.segment | query }}, limit {{ first . | value | printf "%.1f" }} m/s{{ end }}.
          runbook_url: docs/alerts.md#steamcoldspot

      - record: segment:steam_bottleneck:meters_per_second
        expr: |
          steam_segment_velocity_meters_per_second and steam_segment_bottleneck == 1
          unless steam_segment_muted == 1
          unless on (site, header) header:steam_held

      - alert: SteamBottleneck
        expr: last_over_time(segment:steam_bottleneck:meters_per_second[5m])
        for: 90m
        keep_firing_for: 90m
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            Bottleneck in {{ $labels.segment }} on {{ $labels.header }} at {{ $labels.site }}:
            {{ printf "%.1f" $value }} m/s
            {{- with printf "last_over_time(steam_segment_max_velocity_meters_per_second{site=%q,segment=%q}[10m])"
            $labels.site $labels.segment | query }}, limit {{ first . | value | printf "%.1f" }} m/s{{ end }}.
          runbook_url: docs/alerts.md#steambottleneck

      - record: stream:steam_low_superheat:kelvin
        expr: |
          steam_stream_superheat_kelvin and steam_stream_low_superheat == 1
          unless steam_stream_muted == 1
          unless on (site, header) header:steam_held

      # Wet steam harms turbines, and a whole hour's mean is evidence enough.
      - alert: SteamLowSuperheat
        expr: last_over_time(stream:steam_low_superheat:kelvin[5m])
        for: 10m
        keep_firing_for: 90m
        labels: {severity: critical, scope: process}
        annotations:
          summary: >-
            Low superheat at {{ $labels.stream }} on {{ $labels.header }} at {{ $labels.site }}:
            {{ printf "%.1f" $value }} K
            {{- with printf "last_over_time(steam_stream_min_superheat_kelvin{site=%q,header=%q,stream=%q}[10m])"
            $labels.site $labels.header $labels.stream | query }}, limit {{ first . | value | printf "%.1f" }} K{{ end }}.
          runbook_url: docs/alerts.md#steamlowsuperheat

      - record: header:steam_high_imbalance:ratio
        expr: |
          steam_unexplained_imbalance_ratio and abs(steam_unexplained_imbalance_ratio) > steam_max_imbalance_ratio
          unless on (site, header) header:steam_held

      - alert: SteamHighImbalance
        expr: last_over_time(header:steam_high_imbalance:ratio[5m])
        for: 150m
        keep_firing_for: 150m
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            High imbalance on {{ $labels.header }} at {{ $labels.site }}:
            {{ humanizePercentage $value }} of supply is unexplained
            {{- with printf "last_over_time(steam_max_imbalance_ratio{site=%q,header=%q}[10m])"
            $labels.site $labels.header | query }}, limit {{ first . | value | humanizePercentage }}{{ end }}.
          runbook_url: docs/alerts.md#steamhighimbalance
