groups:
  - name: radixcam
    rules:
      - alert: RadixcamDown
        expr: up{job="radixcam"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer, or refuses the token."

      # A camera that keeps dropping out counts too.
      - alert: RadixcamCameraDown
        expr: max by (instance, camera) (avg_over_time(radixcam_source_state{state="live"}[2m])) < 0.5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Camera {{ $labels.camera }} gives no pictures; /api/cameras says why."

      - alert: RadixcamDelayHigh
        expr: >
          histogram_quantile(0.95,
            sum by (instance, camera, le) (rate(radixcam_frame_latency_seconds_bucket[2m]))) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the frames of {{ $labels.camera }} take more than 1 s to arrive."

      - alert: RadixcamLossHigh
        expr: >
          sum by (instance, camera, transport) (rate(radixcam_packets_lost_total[2m]))
          / sum by (instance, camera, transport) (rate(radixcam_packets_sent_total[2m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the packets of {{ $labels.camera }} are lost on {{ $labels.transport }}."

      # Step 1 only lowers the effort, which viewers hardly see.
      - alert: RadixcamCpuShort
        expr: >
          max by (instance) (radixcam_cpu_relief_step) >= 2
          or max by (instance) (radixcam_sending_pace_ratio) < 0.8
          or max by (instance) (radixcam_decoding_short) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is short of CPU, and sends fewer or smaller frames."

      # The other stream hides this from viewers, but not from a recording.
      - alert: RadixcamStreamDown
        expr: >
          avg_over_time(radixcam_stream_live[2m]) < 0.5
          and on (instance, camera) radixcam_source_state{state="live"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.stream }} stream of {{ $labels.camera }} is down; /api/cameras says why."

      # On a nearly full disk a retry succeeds for a moment, which must not clear the alert.
      # A disk that hangs raises no error at all: the count of frames just stops.
      - alert: RadixcamRecordingFailing
        expr: >
          max_over_time(radixcam_recording_failing[1m]) == 1
          or (rate(radixcam_recorded_frames_total[3m]) == 0
            and on (instance, camera) min_over_time(radixcam_source_state{state="live"}[3m]) == 1)
        labels: {severity: critical}
        annotations:
          summary: "Camera {{ $labels.camera }} is not being recorded; /api/cameras says why."

      - alert: RadixcamConfigBroken
        expr: radixcam_config_broken == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused an edit of its configuration; its log says why."

      - alert: RadixcamUnhealthy
        expr: radixcam_healthy == 0 or increase(radixcam_background_deaths_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "A part of {{ $labels.instance }} has died; its log says which."

      # Where targets are discovered, one that has gone leaves no `up` behind.
      - alert: RadixcamAbsent
        expr: absent(up{job="radixcam"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus finds no radixcam at all."

      - alert: RadixcamNatsLost
        expr: avg_over_time(radixcam_nats_connected[1m]) < 0.5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is cut off from NATS; its log says why."

      - alert: RadixcamPoolIncomplete
        expr: min by (pool) (radixcam_pool_cameras_unheld) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "No worker of pool {{ $labels.pool }} holds the lease of {{ $value }} of its cameras."

      - alert: RadixcamGatewayCameraDown
        expr: max by (camera) (avg_over_time(radixcam_gateway_camera_live[2m])) < 0.5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No gateway can show camera {{ $labels.camera }}; their /api/cameras says why."
