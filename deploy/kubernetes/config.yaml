# Edits reach running pods within about a minute. docs/deploy.md says which secrets to make first.
apiVersion: v1
kind: ConfigMap
metadata:
  name: radixcam
data:
  worker.yaml: |
    version: 1
    nats: {pool: cameras}
    cameras:
    #  gate:
    #    source: rtsp://gate.example/stream1
    #    username: admin
    #    password: ${GATE_PASSWORD}  # from the secret radixcam-cameras
  gateway.yaml: |
    version: 1
    allowed_hosts: [radixcam, cameras.example.org]
    trusted_proxies: [10.0.0.0/8]  # where the ingress controller's pods are
