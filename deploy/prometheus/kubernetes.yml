# Scrapes every worker and gateway of deploy/kubernetes. Prometheus needs the right to list pods.
global:
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: radixcam
    scrape_interval: 10s
    authorization:
      credentials_file: /run/secrets/radixcam_token  # RADIXCAM_TOKEN of the secret radixcam
    kubernetes_sd_configs:
      - role: pod
        selectors:
          - {role: pod, label: app.kubernetes.io/name=radixcam}
    relabel_configs:
      - {source_labels: [__meta_kubernetes_pod_container_port_name], regex: http, action: keep}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: instance}
      - {source_labels: [__meta_kubernetes_pod_label_app_kubernetes_io_component], target_label: component}
