# Passes the service's alarms on. Their limits, delays, dead bands and mutes are the service's: see docs/alarms.md.
groups:
  - name: steam-alarms
    rules:
      # The value is the alarm's own, if it has one. While the monitor is down or stale it publishes no alarm, so the last
      # ones are carried on for a while. Otherwise each restart would resolve them all, and send them all again.
      - record: alarm:steam_raised
        expr: |
          (steam_alarm_value or steam_alarm_active) unless steam_alarm_shelved == 1
          or (
            alarm:steam_raised
            unless on (site) steam_standing_conditions
            and on (site) last_over_time(steam_standing_conditions[90m])
          )

      # The headers whose flows cannot be trusted.
      - record: header:steam_held
        expr: |
          group by (site, header) (
            steam_mostly_estimated == 1
            or steam_mostly_estimated and on (site) steam_monitor_stale == 1
          )

      # Never sent to anyone. It makes Alertmanager hold back the alarms that were raised before.
      - alert: SteamAlarmsHeld
        expr: header:steam_held
        labels: {severity: none, scope: hold}
        annotations:
          summary: Process alarms on {{ $labels.header }} at {{ $labels.site }} are held back.
          runbook_url: docs/alerts.md#steamalarmsheld

      - alert: SteamShutdown
        expr: alarm:steam_raised{condition="shut_down"}
        labels: {severity: critical, scope: process}
        annotations:
          summary: >-
            {{ $labels.header }} at {{ $labels.site }} has shut down outside any planned time.
          runbook_url: docs/alerts.md#steamshutdown

      - alert: SteamLowSuperheat
        expr: alarm:steam_raised{condition="low_superheat"}
        labels: {severity: critical, scope: process}
        annotations:
          summary: >-
            Low superheat at {{ $labels.stream }} on {{ $labels.header }} at {{ $labels.site }}:
            {{ printf "%.1f" $value }} K
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q,stream=%q}"
            $labels.site $labels.header $labels.condition $labels.stream | query }}, limit {{ first . | value | printf "%.1f" }} K{{ end }}.
          runbook_url: docs/alerts.md#steamlowsuperheat

      - alert: SteamLowPressure
        expr: alarm:steam_raised{condition="low_pressure"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            Low pressure on {{ $labels.header }} at {{ $labels.site }}: {{ printf "%.1f" $value }} bara
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q}"
            $labels.site $labels.header $labels.condition | query }}, limit {{ first . | value | printf "%.1f" }} bara{{ end }}.
          runbook_url: docs/alerts.md#steamlowpressure

      - alert: SteamHighPressure
        expr: alarm:steam_raised{condition="high_pressure"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            High pressure on {{ $labels.header }} at {{ $labels.site }}: {{ printf "%.1f" $value }} bara
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q}"
            $labels.site $labels.header $labels.condition | query }}, limit {{ first . | value | printf "%.1f" }} bara{{ end }}.
          runbook_url: docs/alerts.md#steamhighpressure

      - alert: SteamColdSpot
        expr: alarm:steam_raised{condition=~"cold_spot|cold_on_standby"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            Cold spot in {{ $labels.segment }} on {{ $labels.header }} at {{ $labels.site }}:
            {{ printf "%.1f" $value }} m/s
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q,segment=%q}"
            $labels.site $labels.header $labels.condition $labels.segment | query }}, limit {{ first . | value | printf "%.1f" }} m/s{{ end }}.
          runbook_url: docs/alerts.md#steamcoldspot

      - alert: SteamBottleneck
        expr: alarm:steam_raised{condition=~"bottleneck|peak_bottleneck"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            Bottleneck in {{ $labels.segment }} on {{ $labels.header }} at {{ $labels.site }}:
            {{ if eq $labels.condition "peak_bottleneck" }}recurring peaks of {{ end }}{{ printf "%.1f" $value }} m/s
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q,segment=%q}"
            $labels.site $labels.header $labels.condition $labels.segment | query }}, limit {{ first . | value | printf "%.1f" }} m/s{{ end }}.
          runbook_url: docs/alerts.md#steambottleneck

      - alert: SteamHighImbalance
        expr: alarm:steam_raised{condition=~"high_imbalance|negative_imbalance"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            High imbalance on {{ $labels.header }} at {{ $labels.site }}:
            {{ printf "%.3g" $value }}% of supply is unexplained
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q}"
            $labels.site $labels.header $labels.condition | query }}, limit {{ first . | value | printf "%.3g" }}%{{ end }}.
          runbook_url: docs/alerts.md#steamhighimbalance

      - alert: SteamModelLowSuperheat
        expr: alarm:steam_raised{condition="low_margin"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            By the model, the superheat at {{ $labels.stream }} on {{ $labels.header }} at {{ $labels.site }}
            is {{ printf "%.1f" $value }} K
            {{- with printf "steam_alarm_limit{site=%q,header=%q,condition=%q,stream=%q}"
            $labels.site $labels.header $labels.condition $labels.stream | query }}, limit {{ first . | value | printf "%.1f" }} K{{ end }}.
          runbook_url: docs/alerts.md#steammodellowsuperheat

      - alert: SteamHighHeatLoss
        expr: alarm:steam_raised{condition="high_heat_loss"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            By the model, the pipes of {{ $labels.header }} at {{ $labels.site }} lose {{ printf "%.0f" $value }} kW.
          runbook_url: docs/alerts.md#steamhighheatloss

      - alert: SteamHighCondensate
        expr: alarm:steam_raised{condition="high_condensate"}
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            By the model, {{ printf "%.2f" $value }} t/h condenses in the pipes of {{ $labels.header }}
            at {{ $labels.site }}.
          runbook_url: docs/alerts.md#steamhighcondensate

      - alert: SteamMeterFailing
        expr: alarm:steam_raised{condition=~"failing_meter|failing_at_turbine|meters_disagree"}
        labels: {severity: warning, scope: data}
        annotations:
          summary: >-
            {{ if $labels.stream }}The meters of {{ $labels.stream }} on {{ $labels.header }} at {{ $labels.site }} disagree
            {{- else }}{{ $tag := printf "steam_tag_failing{site=%q,tag=%q}" $labels.site $labels.tag -}}
            Meter {{ $labels.tag }} ({{ $labels.measures }}){{ with $labels.header }} on {{ . }}{{ end }}
            at {{ $labels.site }} is failing
            {{- with printf "%s or on () last_over_time(%s[10m])" $tag $tag | query }}:
            {{ first . | label "reason" | reReplaceAll "_" " " }}{{ end }}{{ end }}.
          runbook_url: docs/alerts.md#steammeterfailing

      - alert: SteamMostlyEstimated
        expr: alarm:steam_raised{condition="mostly_estimated"}
        labels: {severity: warning, scope: data}
        annotations:
          summary: >-
            {{ printf "%.3g" $value }}% of the flow on {{ $labels.header }} at {{ $labels.site }} is estimated.
            Its process alarms are held back.
          runbook_url: docs/alerts.md#steammostlyestimated

      - alert: SteamNoBalance
        expr: alarm:steam_raised{condition="no_balance"}
        labels: {severity: warning, scope: data}
        annotations:
          summary: >-
            {{ $labels.header }} at {{ $labels.site }} has no balance: a flow is unknown, or no flow meter works.
          runbook_url: docs/alerts.md#steamnobalance
