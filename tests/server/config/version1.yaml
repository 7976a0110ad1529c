# A stored sample of version 1. Every later release must read it to the same meaning: never edit it.
version: 1
host: 0.0.0.0
port: 8443
tls: {certificate: tls/chain.pem, key: /etc/ssl/private/radixcam.key}
tokens:
  - ${SAMPLE_TOKEN}
  - token: neighbour-0123456789
    cameras: [gate]
allow_anonymous: false
allowed_hosts: [cameras.example.org, "*.site.example"]
allowed_origins: [https://home.example.org:8123]
trusted_proxies: [127.0.0.0/8]
max_connections: 300
max_viewers: 100
ice_servers:
  - {urls: "turn:turn.example.org", username: relay, credential: secret}
recordings: footage

x-outdoor: &outdoor
  max_fps: 12.5
  timeout: 8s

cameras:
  gate:
    <<: *outdoor
    source: rtsp://gate.example/stream1
    username: admin
    password: 0123
    transport: udp
    rotate: 180
    max_size: 1280x720
    max_bitrate: 1.5M
    max_viewers: 4
    effort: fast
    tune: detail
    important: [[0.25, 0.5, 0.75, 1]]
    private:
      - 0,0,20%,40%
    record:
      bitrate: 300k
      profile: block
      effort: normal
      max_size: 640x360
      max_fps: 5
      segment: 2min
      key_interval: 30s
      max_age: 30d
      max_bytes: 50GB
  Двор: rtsp://admin:p#ss@yard.example/live
  no:
    source: /dev/video0
    device: {size: 640x480, fps: 15, format: mjpeg}
    record: true
