# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules/*.yml]
evaluation_interval: 1m

tests:
  - name: a cold spot waits for the third hour, outlasts two good ones, and honours a mute
    interval: 1m
    input_series:
      - {series: 'steam_segment_cold_spot{site="S",header="H",segment="slow"}', values: 1x179 0x240}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="slow"}', values: 6.24x179 9x240}
      - {series: 'steam_segment_min_velocity_meters_per_second{site="S",header="H",segment="slow"}', values: 7x420}
      - {series: 'steam_segment_muted{site="S",header="H",segment="slow"}', values: 0x420}
      - {series: 'steam_segment_cold_spot{site="S",header="H",segment="brief"}', values: 1x119 0x300}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="brief"}', values: 1x119 9x300}
      - {series: 'steam_segment_cold_spot{site="S",header="H",segment="dead leg"}', values: 1x420}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="dead leg"}', values: 0x420}
      - {series: 'steam_segment_muted{site="S",header="H",segment="dead leg"}', values: 1x420}
    alert_rule_test:
      - {alertname: SteamColdSpot, eval_time: 125m}
      - alertname: SteamColdSpot
        eval_time: 155m
        exp_alerts: &cold
          - exp_labels: {severity: warning, scope: process, site: S, header: H, segment: slow}
            exp_annotations:
              summary: "Cold spot in slow on H at S: 6.2 m/s, limit 7.0 m/s."
              runbook_url: docs/alerts.md#steamcoldspot
      - {alertname: SteamColdSpot, eval_time: 305m, exp_alerts: *cold}
      - {alertname: SteamColdSpot, eval_time: 340m}

  - name: a restart of the service does not start the on-delay again
    interval: 1m
    input_series:
      - {series: 'steam_segment_cold_spot{site="S",header="H",segment="slow"}', values: 1x100 stale _ 1x60}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="slow"}', values: 6.2x100 stale _ 6.2x60}
      - {series: 'steam_segment_min_velocity_meters_per_second{site="S",header="H",segment="slow"}', values: 7x100 stale _ 7x60}
    alert_rule_test:
      - {alertname: SteamColdSpot, eval_time: 155m, exp_alerts: *cold}

  - name: a bottleneck waits for the second hour, and its names stay text
    interval: 1m
    input_series:
      - {series: 'steam_segment_bottleneck{site="a\"b\\c",header="H",segment="fast"}', values: 1x120}
      - {series: 'steam_segment_velocity_meters_per_second{site="a\"b\\c",header="H",segment="fast"}', values: 27x120}
      - {series: 'steam_segment_max_velocity_meters_per_second{site="a\"b\\c",header="H",segment="fast"}', values: 25x120}
      - {series: 'steam_segment_bottleneck{site="S",header="H",segment="known"}', values: 1x120}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="known"}', values: 50x120}
      - {series: 'steam_segment_muted{site="S",header="H",segment="known"}', values: 1x120}
      - {series: 'steam_segment_bottleneck{site="S",header="H",segment="allowed"}', values: 0x120}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="allowed"}', values: 50x120}
    alert_rule_test:
      - {alertname: SteamBottleneck, eval_time: 65m}
      - alertname: SteamBottleneck
        eval_time: 95m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: 'a"b\c', header: H, segment: fast}
            exp_annotations:
              summary: 'Bottleneck in fast on H at a"b\c: 27.0 m/s, limit 25.0 m/s.'
              runbook_url: docs/alerts.md#steambottleneck

  - name: low superheat needs one hour only, and honours a mute
    interval: 1m
    input_series:
      - {series: 'steam_stream_low_superheat{site="S",header="H",stream="turbine"}', values: 1x20}
      - {series: 'steam_stream_superheat_kelvin{site="S",header="H",stream="turbine"}', values: 12x20}
      - {series: 'steam_stream_min_superheat_kelvin{site="S",header="H",stream="turbine"}', values: 20x20}
      - {series: 'steam_stream_low_superheat{site="S",header="H",stream="tracing"}', values: 1x20}
      - {series: 'steam_stream_superheat_kelvin{site="S",header="H",stream="tracing"}', values: 1x20}
      - {series: 'steam_stream_muted{site="S",header="H",stream="tracing"}', values: 1x20}
    alert_rule_test:
      - {alertname: SteamLowSuperheat, eval_time: 5m}
      - alertname: SteamLowSuperheat
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, scope: process, site: S, header: H, stream: turbine}
            exp_annotations:
              summary: "Low superheat at turbine on H at S: 12.0 K, limit 20.0 K."
              runbook_url: docs/alerts.md#steamlowsuperheat

  - name: an imbalance of either sign is held against its own header's limit
    interval: 1m
    input_series:
      - {series: 'steam_unexplained_imbalance_ratio{site="S",header="over"}', values: 0.06x160}
      - {series: 'steam_max_imbalance_ratio{site="S",header="over"}', values: 0.05x160}
      - {series: 'steam_unexplained_imbalance_ratio{site="S",header="under"}', values: -0.125x160}
      - {series: 'steam_max_imbalance_ratio{site="S",header="under"}', values: 0.1x160}
      - {series: 'steam_unexplained_imbalance_ratio{site="S",header="allowed"}', values: 0.25x160}
      - {series: 'steam_max_imbalance_ratio{site="S",header="allowed"}', values: 0.3x160}
    alert_rule_test:
      - {alertname: SteamHighImbalance, eval_time: 125m}
      - alertname: SteamHighImbalance
        eval_time: 155m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: over}
            exp_annotations:
              summary: "High imbalance on over at S: 6% of supply is unexplained, limit 5%."
              runbook_url: docs/alerts.md#steamhighimbalance
          - exp_labels: {severity: warning, scope: process, site: S, header: under}
            exp_annotations:
              summary: "High imbalance on under at S: -12.5% of supply is unexplained, limit 10%."
              runbook_url: docs/alerts.md#steamhighimbalance

  - name: a mostly estimated header raises no process alarm, and says so once for the headers balanced with it
    interval: 1m
    input_series:
      - {series: 'steam_mostly_estimated{site="S",header="A+B"}', values: 1x160}
      - {series: 'steam_mostly_estimated{site="S",header="A"}', values: 1x160}
      - {series: 'steam_estimated_ratio{site="S",header="A+B"}', values: 0.8x160}
      - {series: 'steam_unexplained_imbalance_ratio{site="S",header="A+B"}', values: 0.5x160}
      - {series: 'steam_max_imbalance_ratio{site="S",header="A+B"}', values: 0.1x160}
      - {series: 'steam_segment_cold_spot{site="S",header="A",segment="slow"}', values: 1x160}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="A",segment="slow"}', values: 1x160}
      - {series: 'steam_segment_bottleneck{site="S",header="A",segment="fast"}', values: 1x160}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="A",segment="fast"}', values: 50x160}
      - {series: 'steam_stream_low_superheat{site="S",header="A",stream="turbine"}', values: 1x160}
      - {series: 'steam_stream_superheat_kelvin{site="S",header="A",stream="turbine"}', values: 1x160}
      - {series: 'steam_mostly_estimated{site="S",header="H"}', values: 0x160}
      - {series: 'steam_segment_cold_spot{site="S",header="H",segment="slow"}', values: 1x160}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="slow"}', values: 6.2x160}
      - {series: 'steam_segment_min_velocity_meters_per_second{site="S",header="H",segment="slow"}', values: 7x160}
    alert_rule_test:
      - {alertname: SteamColdSpot, eval_time: 155m, exp_alerts: *cold}
      - {alertname: SteamBottleneck, eval_time: 155m}
      - {alertname: SteamLowSuperheat, eval_time: 155m}
      - {alertname: SteamHighImbalance, eval_time: 155m}
      - alertname: SteamAlarmsHeld
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: none, scope: hold, site: S, header: A}
            exp_annotations:
              summary: Process alarms on A at S are held back.
              runbook_url: docs/alerts.md#steamalarmsheld
          - exp_labels: {severity: none, scope: hold, site: S, header: A+B}
            exp_annotations:
              summary: Process alarms on A+B at S are held back.
              runbook_url: docs/alerts.md#steamalarmsheld
      - {alertname: SteamMostlyEstimated, eval_time: 65m}
      - alertname: SteamMostlyEstimated
        eval_time: 95m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: A+B}
            exp_annotations:
              summary: 80% of the flow on A+B at S is estimated. Its process alarms are held back.
              runbook_url: docs/alerts.md#steammostlyestimated

  - name: stale data raise their own alert and no process alarm
    interval: 1m
    input_series:
      - {series: 'steam_monitor_stale{site="S"}', values: 1x20}
      - {series: 'steam_monitor_data_age_seconds{site="S"}', values: 10800+60x20}
      - {series: 'steam_mostly_estimated{site="S",header="H"}', values: 0x20}
      - {series: 'steam_stream_low_superheat{site="S",header="H",stream="turbine"}', values: 1x20}
      - {series: 'steam_stream_superheat_kelvin{site="S",header="H",stream="turbine"}', values: 1x20}
      - {series: 'steam_monitor_stale{site="New"}', values: 1x20}
      - {series: 'steam_monitor_stale{site="Daily"}', values: 0x20}
      - {series: 'steam_monitor_data_age_seconds{site="Daily"}', values: 80000x20}
    alert_rule_test:
      - {alertname: SteamLowSuperheat, eval_time: 15m}
      - {alertname: SteamDataStale, eval_time: 5m}
      - alertname: SteamDataStale
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, scope: service, site: S}
            exp_annotations:
              summary: The last hour with new data at S ended 3h 15m 0s ago. No steam alarm can be raised.
              runbook_url: docs/alerts.md#steamdatastale
          - exp_labels: {severity: critical, scope: service, site: New}
            exp_annotations:
              summary: New has no data yet. No steam alarm can be raised.
              runbook_url: docs/alerts.md#steamdatastale

  - name: a meter stays one alert when its reason changes
    interval: 1m
    input_series:
      - {series: 'steam_tag_failing{site="S",header="H",tag="FI1",measures="flow",reason="frozen"}', values: 1x151 stale}
      - {series: 'steam_tag_failing{site="S",header="H",tag="FI1",measures="flow",reason="bad_status"}', values: _x152 1x60 stale}
      - {series: 'steam_tag_failing{site="S",header="H",tag="FI2",measures="flow",reason="negative"}', values: 1x119 stale}
    alert_rule_test:
      - {alertname: SteamMeterFailing, eval_time: 125m}
      - alertname: SteamMeterFailing
        eval_time: 155m
        exp_alerts: &meter
          - exp_labels: {severity: warning, scope: data, site: S, header: H, tag: FI1, measures: flow}
            exp_annotations:
              summary: "Meter FI1 (flow) on H at S is failing: bad status."
              runbook_url: docs/alerts.md#steammeterfailing
      - {alertname: SteamMeterFailing, eval_time: 280m, exp_alerts: *meter}
      - {alertname: SteamMeterFailing, eval_time: 320m}

  - name: a header with no balance
    interval: 1m
    input_series:
      - {series: 'steam_balance_known{site="S",header="H"}', values: 0x100}
      - {series: 'steam_balance_known{site="S",header="sound"}', values: 1x100}
    alert_rule_test:
      - {alertname: SteamNoBalance, eval_time: 65m}
      - alertname: SteamNoBalance
        eval_time: 95m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: H}
            exp_annotations:
              summary: "H at S has no balance: a flow is unknown, or no flow meter works."
              runbook_url: docs/alerts.md#steamnobalance

  - name: a monitor that stops, vanishes or never answered is down; one that moved or was renamed is not
    interval: 1m
    input_series:
      - {series: 'up{job="steam-balance",instance="a:1"}', values: 1x9 0x20}
      - {series: 'steam_monitor_stale{job="steam-balance",instance="a:1",site="Stopped"}', values: 0x9 stale}
      - {series: 'up{job="steam-balance",instance="b:1"}', values: 1x9 stale}
      - {series: 'steam_monitor_stale{job="steam-balance",instance="b:1",site="Vanished"}', values: 0x9 stale}
      - {series: 'up{job="steam-balance",instance="c:1"}', values: _x10 0x20}
      - {series: 'steam_monitor_stale{job="steam-balance",instance="d:1",site="Moved"}', values: 0x9 stale}
      - {series: 'steam_monitor_stale{job="steam-balance",instance="e:1",site="Renamed"}', values: 0x9 stale}
      - {series: 'steam_monitor_stale{job="steam-balance",instance="e:1",site="Moved"}', values: _x10 0x20}
      - {series: 'up{job="steam-balance",instance="e:1"}', values: 1x30}
      - {series: 'up{job="another",instance="f:1"}', values: 0x30}
    alert_rule_test:
      - {alertname: SteamMonitorDown, eval_time: 13m}
      - alertname: SteamMonitorDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, scope: service, job: steam-balance, instance: "a:1", site: Stopped}
            exp_annotations:
              summary: The steam monitor of Stopped at a:1 does not answer. No steam alarm can be raised.
              runbook_url: docs/alerts.md#steammonitordown
          - exp_labels: {severity: critical, scope: service, job: steam-balance, instance: "b:1", site: Vanished}
            exp_annotations:
              summary: The steam monitor of Vanished at b:1 does not answer. No steam alarm can be raised.
              runbook_url: docs/alerts.md#steammonitordown
          - exp_labels: {severity: critical, scope: service, job: steam-balance, instance: "c:1"}
            exp_annotations:
              summary: The steam monitor at c:1 does not answer. No steam alarm can be raised.
              runbook_url: docs/alerts.md#steammonitordown

  - name: no target at all
    interval: 1m
    alert_rule_test:
      - alertname: SteamMonitorDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, scope: service, job: steam-balance}
            exp_annotations:
              summary: Prometheus has no steam monitor to ask. No steam alarm can be raised.
              runbook_url: docs/alerts.md#steammonitordown

  - name: a job that keeps failing, and InfluxDB beyond the site's limit
    interval: 1m
    input_series:
      - {series: 'steam_collector_success{site="S",collector="site_file"}', values: 0x40}
      - {series: 'steam_collector_success{site="S",collector="source"}', values: 0x10 1x30}
      - {series: 'steam_collector_success{site="S",collector="influxdb"}', values: 0x40}
      - {series: 'steam_influxdb_backlog_seconds{site="S"}', values: 7200x40}
      - {series: 'steam_influxdb_max_backlog_seconds{site="S"}', values: 3600x40}
      - {series: 'steam_influxdb_backlog_seconds{site="Patient"}', values: 36000x40}
      - {series: 'steam_influxdb_max_backlog_seconds{site="Patient"}', values: 86400x40}
    alert_rule_test:
      - alertname: SteamJobFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, scope: service, site: S, collector: site_file}
            exp_annotations:
              summary: The site_file job of the steam monitor at S is failing. Its log says why.
              runbook_url: docs/alerts.md#steamjobfailing
      - {alertname: SteamInfluxDBBacklog, eval_time: 20m}
      - alertname: SteamInfluxDBBacklog
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning, scope: service, site: S}
            exp_annotations:
              summary: InfluxDB has yet to accept 2h 0m 0s of results from S.
              runbook_url: docs/alerts.md#steaminfluxdbbacklog

  - name: the model's alerts need their limits, and do not repeat what a thermometer or the balance has said
    interval: 1m
    input_series:
      - {series: 'steam_model_stream_superheat_margin_kelvin{site="S",header="H",stream="far"}', values: -4.2x170}
      - {series: 'steam_model_stream_low_superheat{site="S",header="H",stream="far"}', values: 1x170}
      - {series: 'steam_model_stream_superheat_margin_kelvin{site="S",header="H",stream="measured"}', values: -9x170}
      - {series: 'steam_model_stream_low_superheat{site="S",header="H",stream="measured"}', values: 1x170}
      - {series: 'steam_stream_low_superheat{site="S",header="H",stream="measured"}', values: 1x170}
      - {series: 'steam_model_stream_superheat_margin_kelvin{site="S",header="H",stream="muted"}', values: -9x170}
      - {series: 'steam_model_stream_low_superheat{site="S",header="H",stream="muted"}', values: 1x170}
      - {series: 'steam_stream_muted{site="S",header="H",stream="muted"}', values: 1x170}
      - {series: 'steam_model_heat_loss_watts{site="S",header="H"}', values: 2500000x170}
      - {series: 'steam_model_max_heat_loss_watts{site="S",header="H"}', values: 2000000x170}
      - {series: 'steam_model_heat_loss_watts{site="S",header="no limit"}', values: 9000000x170}
      - {series: 'steam_model_condensate_tonnes_per_hour{site="S",header="H"}', values: 1.25x170}
      - {series: 'steam_model_max_condensate_tonnes_per_hour{site="S",header="H"}', values: 1x170}
      - {series: 'steam_model_solved{site="S",header="H"}', values: 0x170}
      - {series: 'steam_model_solved{site="S",header="L"}', values: 0x170}
      - {series: 'steam_balance_known{site="S",header="L"}', values: 0x170}
    alert_rule_test:
      - {alertname: SteamModelLowSuperheat, eval_time: 65m}
      - alertname: SteamModelLowSuperheat
        eval_time: 160m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, stream: far}
            exp_annotations:
              summary: "By the model, the superheat at far on H at S is -4.2 K from its limit."
              runbook_url: docs/alerts.md#steammodellowsuperheat
      - alertname: SteamHighHeatLoss
        eval_time: 160m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H}
            exp_annotations:
              summary: "By the model, the pipes of H at S lose 2.5MW."
              runbook_url: docs/alerts.md#steamhighheatloss
      - alertname: SteamHighCondensate
        eval_time: 160m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H}
            exp_annotations:
              summary: "By the model, 1.25 t/h condenses in the pipes of H at S."
              runbook_url: docs/alerts.md#steamhighcondensate
      - alertname: SteamModelFailing
        eval_time: 160m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: H}
            exp_annotations:
              summary: "The model has no result for H at S."
              runbook_url: docs/alerts.md#steammodelfailing

  - name: warnings about the readings, new and old
    interval: 1m
    input_series:
      - {series: 'steam_monitor_source_warnings{site="S"}', values: 1x1500 2x60}
      - {series: 'steam_monitor_source_warnings{site="Old"}', values: 3x1560}
      - {series: 'steam_monitor_source_warnings{site="Sound"}', values: 0x1560}
    alert_rule_test:
      - {alertname: SteamSourceWarnings, eval_time: 1490m}
      - alertname: SteamSourceWarnings
        eval_time: 1520m
        exp_alerts:
          - exp_labels: {severity: warning, scope: service, site: S}
            exp_annotations:
              summary: There are new warnings about the readings at S. The monitor's page lists them.
              runbook_url: docs/alerts.md#steamsourcewarnings
