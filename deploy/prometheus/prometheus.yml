global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: radixcam
    authorization:
      credentials_file: /run/secrets/radixcam_token  # a token that is not limited to some cameras
    static_configs:
      - targets: ["radixcam:8080"]
