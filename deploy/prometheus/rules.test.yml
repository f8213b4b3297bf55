# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules/*.yml]
evaluation_interval: 1m

tests:
  - name: each alarm about the steam is passed on at once
    interval: 1m
    input_series:
      - {series: 'steam_alarm_active{site="S",header="H",condition="shut_down"}', values: 1x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="low_superheat",stream="turbine"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="low_superheat",stream="turbine"}', values: 12x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="low_superheat",stream="turbine"}', values: 20x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="low_pressure"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="low_pressure"}', values: 7x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="low_pressure"}', values: 9.5x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="high_pressure"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="high_pressure"}', values: 13x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="high_pressure"}', values: 12.5x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="bottleneck",segment="fast"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="bottleneck",segment="fast"}', values: 27x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="bottleneck",segment="fast"}', values: 25x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="peak_bottleneck",segment="batch"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="peak_bottleneck",segment="batch"}', values: 51x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="peak_bottleneck",segment="batch"}', values: 30x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="high_imbalance"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="high_imbalance"}', values: 6x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="high_imbalance"}', values: 5x2}
      - {series: 'steam_alarm_active{site="S",header="L",condition="negative_imbalance"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="L",condition="negative_imbalance"}', values: -12.5x2}
      - {series: 'steam_alarm_limit{site="S",header="L",condition="negative_imbalance"}', values: 10x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="low_margin",stream="far"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="low_margin",stream="far"}', values: 5.8x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="low_margin",stream="far"}', values: 10x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="high_heat_loss"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="high_heat_loss"}', values: 2500x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="high_heat_loss"}', values: 2000x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="high_condensate"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="high_condensate"}', values: 1.25x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="high_condensate"}', values: 1x2}
    alert_rule_test:
      - alertname: SteamShutdown
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: critical, scope: process, site: S, header: H, condition: shut_down}
            exp_annotations:
              summary: "H at S has shut down outside any planned time."
              runbook_url: docs/alerts.md#steamshutdown
      - alertname: SteamLowSuperheat
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: critical, scope: process, site: S, header: H, condition: low_superheat, stream: turbine}
            exp_annotations:
              summary: "Low superheat at turbine on H at S: 12.0 K, limit 20.0 K."
              runbook_url: docs/alerts.md#steamlowsuperheat
      - alertname: SteamLowPressure
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: low_pressure}
            exp_annotations:
              summary: "Low pressure on H at S: 7.0 bara, limit 9.5 bara."
              runbook_url: docs/alerts.md#steamlowpressure
      - alertname: SteamHighPressure
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: high_pressure}
            exp_annotations:
              summary: "High pressure on H at S: 13.0 bara, limit 12.5 bara."
              runbook_url: docs/alerts.md#steamhighpressure
      - alertname: SteamBottleneck
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: bottleneck, segment: fast}
            exp_annotations:
              summary: "Bottleneck in fast on H at S: 27.0 m/s, limit 25.0 m/s."
              runbook_url: docs/alerts.md#steambottleneck
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: peak_bottleneck, segment: batch}
            exp_annotations:
              summary: "Bottleneck in batch on H at S: recurring peaks of 51.0 m/s, limit 30.0 m/s."
              runbook_url: docs/alerts.md#steambottleneck
      - alertname: SteamHighImbalance
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: high_imbalance}
            exp_annotations:
              summary: "High imbalance on H at S: 6% of supply is unexplained, limit 5%."
              runbook_url: docs/alerts.md#steamhighimbalance
          - exp_labels: {severity: warning, scope: process, site: S, header: L, condition: negative_imbalance}
            exp_annotations:
              summary: "High imbalance on L at S: -12.5% of supply is unexplained, limit 10%."
              runbook_url: docs/alerts.md#steamhighimbalance
      - alertname: SteamModelLowSuperheat
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: low_margin, stream: far}
            exp_annotations:
              summary: "By the model, the superheat at far on H at S is 5.8 K, limit 10.0 K."
              runbook_url: docs/alerts.md#steammodellowsuperheat
      - alertname: SteamHighHeatLoss
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: high_heat_loss}
            exp_annotations:
              summary: "By the model, the pipes of H at S lose 2500 kW."
              runbook_url: docs/alerts.md#steamhighheatloss
      - alertname: SteamHighCondensate
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: process, site: S, header: H, condition: high_condensate}
            exp_annotations:
              summary: "By the model, 1.25 t/h condenses in the pipes of H at S."
              runbook_url: docs/alerts.md#steamhighcondensate

  - name: so is each alarm about the readings
    interval: 1m
    input_series:
      - {series: 'steam_alarm_active{site="S",header="H",condition="failing_meter",tag="FI1",measures="flow"}', values: 1x2}
      - {series: 'steam_tag_failing{site="S",header="H",tag="FI1",measures="flow",reason="bad_status"}', values: 1x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="meters_disagree",stream="rest"}', values: 1x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="mostly_estimated"}', values: 1x2}
      - {series: 'steam_alarm_value{site="S",header="H",condition="mostly_estimated"}', values: 80x2}
      - {series: 'steam_alarm_limit{site="S",header="H",condition="mostly_estimated"}', values: 50x2}
      - {series: 'steam_alarm_active{site="S",header="H",condition="no_balance"}', values: 1x2}
    alert_rule_test:
      - alertname: SteamMeterFailing
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: H, condition: failing_meter, tag: FI1, measures: flow}
            exp_annotations:
              summary: "Meter FI1 (flow) on H at S is failing: bad status."
              runbook_url: docs/alerts.md#steammeterfailing
          - exp_labels: {severity: warning, scope: data, site: S, header: H, condition: meters_disagree, stream: rest}
            exp_annotations:
              summary: "The meters of rest on H at S disagree."
              runbook_url: docs/alerts.md#steammeterfailing
      - alertname: SteamMostlyEstimated
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: H, condition: mostly_estimated}
            exp_annotations:
              summary: "80% of the flow on H at S is estimated. Its process alarms are held back."
              runbook_url: docs/alerts.md#steammostlyestimated
      - alertname: SteamNoBalance
        eval_time: 0m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: H, condition: no_balance}
            exp_annotations:
              summary: "H at S has no balance: a flow is unknown, or no flow meter works."
              runbook_url: docs/alerts.md#steamnobalance

  - name: shelving holds an alert back at once, a flag alone raises none, and names stay text
    interval: 1m
    input_series:
      - {series: 'steam_standing_conditions{site="a\"b\\c"}', values: 1x20}
      - {series: 'steam_alarm_value{site="a\"b\\c",header="H",condition="cold_spot",segment="slow"}', values: 0x20}
      - {series: 'steam_alarm_limit{site="a\"b\\c",header="H",condition="cold_spot",segment="slow"}', values: 7x20}
      - {series: 'steam_alarm_shelved{site="a\"b\\c",header="H",condition="cold_spot",segment="slow"}', values: 0x4 1x4 0x10}
      - {series: 'steam_segment_cold_spot{site="S",header="H",segment="standing"}', values: 1x20}
      - {series: 'steam_segment_velocity_meters_per_second{site="S",header="H",segment="standing"}', values: 1x20}
    alert_rule_test:
      - alertname: SteamColdSpot
        eval_time: 4m
        exp_alerts: &cold
          - exp_labels: {severity: warning, scope: process, site: 'a"b\c', header: H, condition: cold_spot, segment: slow}
            exp_annotations:
              summary: 'Cold spot in slow on H at a"b\c: 0.0 m/s, limit 7.0 m/s.'
              runbook_url: docs/alerts.md#steamcoldspot
      - {alertname: SteamColdSpot, eval_time: 5m}
      - {alertname: SteamColdSpot, eval_time: 10m, exp_alerts: *cold}

  - name: an alert outlasts a restart but not a long outage, and an outage brings back none that had ended
    interval: 1m
    input_series:
      - {series: 'steam_standing_conditions{site="S"}', values: 1x10 stale}
      - {series: 'steam_alarm_active{site="S",header="H",condition="shut_down"}', values: 1x10 stale}
      - {series: 'steam_alarm_active{site="S",header="ended",condition="shut_down"}', values: 1x8 stale}
    alert_rule_test:
      - alertname: SteamShutdown
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical, scope: process, site: S, header: H, condition: shut_down}
            exp_annotations:
              summary: H at S has shut down outside any planned time.
              runbook_url: docs/alerts.md#steamshutdown
      - {alertname: SteamShutdown, eval_time: 105m}

  - name: a mostly estimated header holds its alarms back
    interval: 1m
    input_series:
      - {series: 'steam_mostly_estimated{site="S",header="A"}', values: 1x2}
      - {series: 'steam_mostly_estimated{site="S",header="H"}', values: 0x2}
    alert_rule_test:
      - alertname: SteamAlarmsHeld
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: none, scope: hold, site: S, header: A}
            exp_annotations:
              summary: Process alarms on A at S are held back.
              runbook_url: docs/alerts.md#steamalarmsheld

  - name: a model with no result does not repeat what the balance has said
    interval: 1m
    input_series:
      - {series: 'steam_model_solved{site="S",header="H"}', values: 0x170}
      - {series: 'steam_model_solved{site="S",header="L"}', values: 0x170}
      - {series: 'steam_balance_known{site="S",header="L"}', values: 0x170}
    alert_rule_test:
      - alertname: SteamModelFailing
        eval_time: 160m
        exp_alerts:
          - exp_labels: {severity: warning, scope: data, site: S, header: H}
            exp_annotations:
              summary: "The model has no result for H at S."
              runbook_url: docs/alerts.md#steammodelfailing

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
