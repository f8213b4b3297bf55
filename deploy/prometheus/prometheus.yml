global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rules/*.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # SteamMonitorDown looks for this job name.
  - job_name: steam-balance
    authorization:
      credentials_file: /run/steam/token
    static_configs:
      # One target for each site. The `site` label comes from the service.
      - targets: ["monitor:9871"]
