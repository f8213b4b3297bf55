apiVersion: 1
providers:
  - name: steam
    folder: Steam
    type: file
    allowUiUpdates: false
    options:
      path: /etc/grafana/dashboards
