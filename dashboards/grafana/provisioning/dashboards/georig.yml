apiVersion: 1
providers:
  - name: georig
    folder: georig
    type: file
    options:
      path: /etc/grafana/dashboards
