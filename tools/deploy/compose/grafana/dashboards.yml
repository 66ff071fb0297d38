apiVersion: 1
providers:
  - name: axon
    type: file
    options:
      path: /etc/grafana/dashboards
