# Configuration version 1. Every later release must read this file, with the same meaning.
version: 1
host: 127.0.0.1
port: 8443
tls: {certificate: tls/cert.pem, key: tls/key.pem}
tokens:
  - 0123456789abcdef0123456789abcdef
  - token: fedcba9876543210fedcba9876543210
    cameras: [gate]
allow_anonymous: false
allowed_hosts: [cameras.example.org]
allowed_origins: ["https://home.example.org"]
trusted_proxies: [127.0.0.0/8]
max_connections: 200
max_viewers: 50
ice_servers:
  - {urls: "turn:turn.example.org", username: site, credential: example}
recordings: recordings
cameras:
  yard: clips/yard.mp4
  gate:
    source: rtsp://gate.example.org/stream1
    username: admin
    password: "p@ss#word"
    transport: udp
    timeout: 3s
    rotate: 90
    max_size: 1280x720
    max_fps: 12.5
    max_bitrate: 1.5M
    max_viewers: 4
    effort: fast
    tune: detail
    important: ["25%,25%,75%,75%"]
    private: [[0, 0, 0.25, 0.5]]
    record:
      bitrate: 400k
      profile: block
      effort: normal
      max_size: 640x360
      max_fps: 5
      segment: 30s
      key_interval: 10s
      max_age: 30d
      max_bytes: 20GB
  desk:
    source: /dev/video0
    device: {size: 640x480, fps: 15, format: mjpeg}
    record: {psnr: 38}
