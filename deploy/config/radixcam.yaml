# A configuration to start from. docs/configuration.md lists every key.
version: 1

tokens:
  - ${RADIXCAM_TOKEN}

# The names by which browsers and Prometheus reach this server. Addresses and localhost need no entry.
allowed_hosts: [radixcam, cameras.example.org]

recordings: /var/lib/radixcam/recordings

cameras:
#  gate:
#    source: rtsp://gate.example/stream1
#    username: admin
#    password: ${GATE_PASSWORD}
#    record: {original: true, max_age: 14d, max_bytes: 50GB}
