apiVersion: 1
providers:
  - name: zbroker
    folder: zbroker
    type: file
    options:
      path: /etc/grafana/dashboards
