route:
  receiver: control-room
  # Everything on one header is one notification. Alerts with no header make one for their site.
  group_by: [site, header]
  group_wait: 2m
  group_interval: 15m
  repeat_interval: 12h
  routes:
    - matchers: ['severity="none"']
      receiver: nobody
    # A monitor that has gone blind must not wait behind an earlier notification.
    - matchers: ['scope="service"', 'severity="critical"']
      group_by: [site, alertname]
      group_wait: 30s
      group_interval: 5m
      repeat_interval: 4h
    # Nor must wet steam, or a trip.
    - matchers: ['scope="process"', 'severity="critical"']
      group_by: [site, header, severity]
      group_wait: 30s
      group_interval: 1m

# Prometheus keeps an alert firing for a while when its data have gone. These rules keep it quiet.
inhibit_rules:
  - source_matchers: ['alertname="SteamMonitorDown"']
    target_matchers: ['alertname=~"Steam.+"', 'alertname!="SteamMonitorDown"']
    equal: [site]
  - source_matchers: ['alertname="SteamDataStale"']
    target_matchers: ['alertname=~"Steam.+"', 'scope=~"process|data"']
    equal: [site]
  # Gauges and thermometers are as good as ever while the flows are estimated.
  - source_matchers: ['alertname="SteamAlarmsHeld"']
    target_matchers: ['alertname=~"Steam.+"', 'scope="process"', 'alertname!~"Steam(Shutdown|LowSuperheat|.+Pressure)"']
    equal: [site, header]

receivers:
  - name: nobody
  # As it stands, alerts show on Alertmanager's page and go nowhere else. To send them, uncomment either block.
  - name: control-room
    # webhook_configs:
    #   - url: https://example.com/steam-alerts
    #     send_resolved: true
    # email_configs:
    #   - to: control-room@example.com
    #     from: steam-monitor@example.com
    #     smarthost: mail.example.com:587
    #     auth_username: steam-monitor
    #     auth_password_file: /etc/alertmanager/mail.secret
    #     send_resolved: true
