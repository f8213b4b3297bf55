# Alerts from the thermo-hydraulic model. Delays work as in process.yml.
groups:
  - name: steam-model
    rules:
      - record: stream:steam_model_low_margin:kelvin
        expr: |
          steam_model_stream_superheat_margin_kelvin and steam_model_stream_low_superheat == 1
          unless steam_stream_low_superheat == 1
          unless steam_stream_muted == 1
          unless on (site, header) header:steam_held

      - alert: SteamModelLowSuperheat
        expr: last_over_time(stream:steam_model_low_margin:kelvin[5m])
        for: 90m
        keep_firing_for: 90m
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            By the model, the superheat at {{ $labels.stream }} on {{ $labels.header }} at {{ $labels.site }}
            is {{ printf "%.1f" $value }} K from its limit.
          runbook_url: docs/alerts.md#steammodellowsuperheat

      - record: header:steam_high_heat_loss:watts
        expr: |
          steam_model_heat_loss_watts > steam_model_max_heat_loss_watts
          unless on (site, header) header:steam_held

      - alert: SteamHighHeatLoss
        expr: last_over_time(header:steam_high_heat_loss:watts[5m])
        for: 150m
        keep_firing_for: 90m
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            By the model, the pipes of {{ $labels.header }} at {{ $labels.site }} lose {{ humanize $value }}W.
          runbook_url: docs/alerts.md#steamhighheatloss

      - record: header:steam_high_condensate:tonnes_per_hour
        expr: |
          steam_model_condensate_tonnes_per_hour > steam_model_max_condensate_tonnes_per_hour
          unless on (site, header) header:steam_held

      - alert: SteamHighCondensate
        expr: last_over_time(header:steam_high_condensate:tonnes_per_hour[5m])
        for: 90m
        keep_firing_for: 90m
        labels: {severity: warning, scope: process}
        annotations:
          summary: >-
            By the model, {{ printf "%.2f" $value }} t/h condenses in the pipes of {{ $labels.header }}
            at {{ $labels.site }}.
          runbook_url: docs/alerts.md#steamhighcondensate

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
