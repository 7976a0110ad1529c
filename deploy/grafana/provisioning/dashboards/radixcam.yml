apiVersion: 1

providers:
  - name: radixcam
    type: file
    options:
      path: /etc/grafana/dashboards
