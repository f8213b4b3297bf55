# Alerts about the monitor itself.
groups:
  - name: steam-service
    rules:
      # Three cases, of which the first that applies counts: a site that reported in the last week and has stopped,
      # whether or not its target is still listed; a target that does not answer; no target at all.
      - alert: SteamMonitorDown
        expr: |
          (
            group by (job, instance, site) (last_over_time(steam_monitor_stale[7d]))
            unless on (site) steam_monitor_stale
            unless on (job, instance) up == 1
          )
          or on (job, instance) up{job="steam-balance"} == 0
          or on (job) absent(up{job="steam-balance"})
        for: 5m
        keep_firing_for: 5m
        labels: {severity: critical, scope: service}
        annotations:
          summary: >-
            {{ if $labels.instance }}The steam monitor{{ with $labels.site }} of {{ . }}{{ end }}
            at {{ $labels.instance }} does not answer{{ else }}Prometheus has no steam monitor to ask{{ end }}.
            No steam alarm can be raised.
          runbook_url: docs/alerts.md#steammonitordown

      # The value is the data's age, or 0 while there is no hour at all.
      - alert: SteamDataStale
        expr: steam_monitor_data_age_seconds and steam_monitor_stale == 1 or 0 * (steam_monitor_stale == 1)
        for: 10m
        keep_firing_for: 5m
        labels: {severity: critical, scope: service}
        annotations:
          summary: >-
            {{ if gt $value 0.0 }}The last hour with new data at {{ $labels.site }} ended {{ humanizeDuration $value }} ago
            {{- else }}{{ $labels.site }} has no data yet{{ end }}. No steam alarm can be raised.
          runbook_url: docs/alerts.md#steamdatastale

      # InfluxDB is left to the next alert, which allows it the site's `max_backlog`.
      - alert: SteamJobFailing
        expr: steam_collector_success{collector!="influxdb"} == 0
        for: 15m
        keep_firing_for: 15m
        labels: {severity: warning, scope: service}
        annotations:
          summary: The {{ $labels.collector }} job of the steam monitor at {{ $labels.site }} is failing. Its log says why.
          runbook_url: docs/alerts.md#steamjobfailing

      # A warning may stand for as long as its file is kept, so only more of them than a day ago need someone.
      - alert: SteamSourceWarnings
        expr: steam_monitor_source_warnings > (steam_monitor_source_warnings offset 1d or 0 * steam_monitor_source_warnings)
        for: 15m
        keep_firing_for: 15m
        labels: {severity: warning, scope: service}
        annotations:
          summary: There are new warnings about the readings at {{ $labels.site }}. The monitor's page lists them.
          runbook_url: docs/alerts.md#steamsourcewarnings

      - alert: SteamInfluxDBBacklog
        expr: steam_influxdb_backlog_seconds > steam_influxdb_max_backlog_seconds
        for: 30m
        keep_firing_for: 5m
        labels: {severity: warning, scope: service}
        annotations:
          summary: InfluxDB has yet to accept {{ humanizeDuration $value }} of results from {{ $labels.site }}.
          runbook_url: docs/alerts.md#steaminfluxdbbacklog

      # The alert looks back at this, so that a restart of the service does not start its on-delay again.
      - record: header:steam_model_failing
        expr: |
          steam_model_solved == 0
          unless on (site, header) steam_balance_known == 0

      - alert: SteamModelFailing
        expr: last_over_time(header:steam_model_failing[5m])
        for: 150m
        keep_firing_for: 90m
        labels: {severity: warning, scope: data}
        annotations:
          summary: >-
            The model has no result for {{ $labels.header }} at {{ $labels.site }}.
          runbook_url: docs/alerts.md#steammodelfailing
