# Copy .env.example to .env and fill it in first. See docs/deployment.md.
x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

services:
  monitor:
    <<: *common
    build: ..
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    stop_grace_period: 1m
    environment:
      STEAM_BALANCE_TOKEN: ${STEAM_BALANCE_TOKEN:?set it in deploy/.env}
      STEAM_BALANCE_OPERATOR_TOKEN: ${STEAM_BALANCE_OPERATOR_TOKEN:-}
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in deploy/.env}
    ports: ["127.0.0.1:9871:9871"]
    volumes:
      # The folder, not the file: an editor that replaces a mounted file leaves the container with the old one.
      - ${SITE_FOLDER:?set it in deploy/.env}:/etc/steam-balance:ro
      - store:/var/lib/steam-balance

  prometheus:
    <<: *common
    image: prom/prometheus:v3.13.2
    read_only: true
    cap_drop: [ALL]
    tmpfs: ["/run/steam:mode=1777"]
    environment:
      STEAM_BALANCE_TOKEN: ${STEAM_BALANCE_TOKEN:?set it in deploy/.env}
    # Prometheus reads a scrape's token from a file only.
    entrypoint:
      - /bin/sh
      - -ec
      - (umask 077; printf %s "$$STEAM_BALANCE_TOKEN" > /run/steam/token); exec prometheus "$$@"
      - prometheus
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=35d
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *common
    image: prom/alertmanager:v0.34.0
    read_only: true
    cap_drop: [ALL]
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  influxdb:
    <<: *common
    image: influxdb:2.9.1
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: steam
      DOCKER_INFLUXDB_INIT_BUCKET: steam
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?set it in deploy/.env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in deploy/.env}
      INFLUX_READER_PASSWORD: ${INFLUX_READER_PASSWORD:?set it in deploy/.env}
      INFLUXD_REPORTING_DISABLED: "true"
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2

  grafana:
    <<: *common
    image: grafana/grafana:13.2.4
    cap_drop: [ALL]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?set it in deploy/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      # Otherwise the bundled Prometheus and InfluxDB plugins update themselves at each start, whatever the image.
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: "false"
      GF_DATE_FORMATS_DEFAULT_TIMEZONE: ${SITE_TIMEZONE:-browser}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/steam-control-room.json
      PROMETHEUS_URL: http://prometheus:9090
      INFLUX_URL: http://influxdb:8086
      INFLUX_READER_PASSWORD: ${INFLUX_READER_PASSWORD:?set it in deploy/.env}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  store:
  prometheus:
  alertmanager:
  influxdb:
  influxdb-config:
  grafana:
