# Put RADIXCAM_TOKEN, GRAFANA_PASSWORD and the cameras' passwords in .env beside this file.
name: radixcam

services:
  radixcam:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    env_file: .env
    ports:
      - "8080:8080"
    volumes:
      - ./config:/etc/radixcam:ro  # the folder, since a mounted file misses an editor's rename
      - recordings:/var/lib/radixcam
      - kernels:/var/cache/radixcam
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: &bounded
      driver: local

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    secrets: [radixcam_token]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics:/prometheus
    logging: *bounded

  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    logging: *bounded

secrets:
  radixcam_token:
    environment: RADIXCAM_TOKEN

volumes:
  recordings:
  kernels:
  metrics:
  grafana:
