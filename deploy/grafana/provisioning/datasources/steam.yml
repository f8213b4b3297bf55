# The dashboards find these by uid. Grafana takes the variables from its environment.
apiVersion: 1
datasources:
  - name: Steam Prometheus
    uid: steam-prometheus
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    jsonData:
      timeInterval: 30s
  - name: Steam InfluxDB
    uid: steam-influxdb
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    user: grafana
    jsonData:
      version: InfluxQL
      dbName: steam
      httpMode: GET
      timeInterval: 1h
    secureJsonData:
      password: $INFLUX_READER_PASSWORD
