# Alerts about the readings. Delays work as in process.yml.
groups:
  - name: steam-data
    rules:
      # Without `reason`, so that a meter that goes from frozen to bad status stays one alert.
      - record: tag:steam_failing
        expr: max without (reason) (steam_tag_failing)

      - alert: SteamMeterFailing
        expr: last_over_time(tag:steam_failing[5m])
        for: 150m
        keep_firing_for: 90m
        labels: {severity: warning, scope: data}
        annotations:
          summary: >-
            {{ $tag := printf "steam_tag_failing{site=%q,tag=%q}" $labels.site $labels.tag -}}
            Meter {{ $labels.tag }} ({{ $labels.measures }}){{ with $labels.header }} on {{ . }}{{ end }}
            at {{ $labels.site }} is failing
            {{- with printf "%s or on () last_over_time(%s[10m])" $tag $tag | query }}:
            {{ first . | label "reason" | reReplaceAll "_" " " }}{{ end }}.
          runbook_url: docs/alerts.md#steammeterfailing

      - record: header:steam_mostly_estimated:ratio
        expr: steam_estimated_ratio and steam_mostly_estimated == 1

      - alert: SteamMostlyEstimated
        expr: last_over_time(header:steam_mostly_estimated:ratio[5m])
        for: 90m
        keep_firing_for: 90m
        labels: {severity: warning, scope: data}
        annotations:
          summary: >-
            {{ humanizePercentage $value }} of the flow on {{ $labels.header }} at {{ $labels.site }} is estimated.
            Its process alarms are held back.
          runbook_url: docs/alerts.md#steammostlyestimated

      - record: header:steam_no_balance
        expr: steam_balance_known == 0

      - alert: SteamNoBalance
        expr: last_over_time(header:steam_no_balance[5m])
        for: 90m
        keep_firing_for: 90m
        labels: {severity: warning, scope: data}
        annotations:
          summary: "{{ $labels.header }} at {{ $labels.site }} has no balance: a flow is unknown, or no flow meter works."
          runbook_url: docs/alerts.md#steamnobalance
