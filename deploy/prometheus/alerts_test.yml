# promtool test rules alerts_test.yml
# In each case `gate`, or instance `a`, is in trouble, and its neighbour is just short of it.
rule_files: [alerts.yml]
evaluation_interval: 30s

tests:
  - interval: 30s
    input_series:
      - {series: 'up{job="radixcam", instance="a"}', values: "1 0x19"}
      - {series: 'up{job="radixcam", instance="b"}', values: "1x19 0"}
      - {series: 'radixcam_source_state{instance="a", camera="gate", state="live"}', values: "1x10 0x9"}
      - {series: 'radixcam_source_state{instance="a", camera="yard", state="live"}', values: "1x17 0 1 1"}
      - {series: 'radixcam_source_state{instance="a", camera="yard", state="offline"}', values: "0x17 1 0 0"}
      - {series: 'radixcam_frame_latency_seconds_bucket{instance="a", camera="gate", le="1.0"}', values: "0+90x20"}
      - {series: 'radixcam_frame_latency_seconds_bucket{instance="a", camera="gate", le="2.0"}', values: "0+100x20"}
      - {series: 'radixcam_frame_latency_seconds_bucket{instance="a", camera="gate", le="+Inf"}', values: "0+100x20"}
      - {series: 'radixcam_frame_latency_seconds_bucket{instance="a", camera="yard", le="1.0"}', values: "0+96x20"}
      - {series: 'radixcam_frame_latency_seconds_bucket{instance="a", camera="yard", le="2.0"}', values: "0+100x20"}
      - {series: 'radixcam_frame_latency_seconds_bucket{instance="a", camera="yard", le="+Inf"}', values: "0+100x20"}
      - {series: 'radixcam_packets_sent_total{instance="a", camera="gate", transport="webrtc"}', values: "0+100x20"}
      - {series: 'radixcam_packets_lost_total{instance="a", camera="gate", transport="webrtc"}', values: "0+6x20"}
      - {series: 'radixcam_packets_sent_total{instance="a", camera="yard", transport="webrtc"}', values: "0+100x20"}
      - {series: 'radixcam_packets_lost_total{instance="a", camera="yard", transport="webrtc"}', values: "0+4x20"}
      - {series: 'radixcam_cpu_relief_step{instance="a", camera="gate"}', values: "2x20"}
      - {series: 'radixcam_cpu_relief_step{instance="b", camera="gate"}', values: "1x20"}
      - {series: 'radixcam_sending_pace_ratio{instance="b"}', values: "0.9x20"}
      - {series: 'radixcam_sending_pace_ratio{instance="c"}', values: "0.5x20"}
      - {series: 'radixcam_recording_failing{instance="a", camera="gate"}', values: "0x18 1 0"}
      - {series: 'radixcam_recording_failing{instance="a", camera="yard"}', values: "0x20"}
      - {series: 'radixcam_source_state{instance="a", camera="hung", state="live"}', values: "1x20"}
      - {series: 'radixcam_recorded_frames_total{instance="a", camera="hung"}', values: "70x20"}
      - {series: 'radixcam_recorded_frames_total{instance="a", camera="yard"}', values: "70x20"}
      - {series: 'radixcam_stream_live{instance="a", camera="hung", stream="main"}', values: "0x20"}
      - {series: 'radixcam_stream_live{instance="a", camera="hung", stream="sub"}', values: "1x20"}
      - {series: 'radixcam_stream_live{instance="a", camera="gate", stream="main"}', values: "0x20"}
      - {series: 'radixcam_decoding_short{instance="b", camera="gate", stream="main"}', values: "0x17 1 1 1"}
      - {series: 'radixcam_decoding_short{instance="d", camera="gate", stream="main"}', values: "1x20"}
      - {series: 'radixcam_config_broken{instance="a"}', values: "1x20"}
      - {series: 'radixcam_config_broken{instance="b"}', values: "0x17 1 1 1"}

    alert_rule_test:
      - eval_time: 10m
        alertname: RadixcamDown
        exp_alerts:
          - exp_labels: {severity: critical, job: radixcam, instance: a}
            exp_annotations: {summary: "a does not answer, or refuses the token."}
      - eval_time: 10m
        alertname: RadixcamCameraDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, camera: gate}
            exp_annotations: {summary: "Camera gate gives no pictures; /api/cameras says why."}
      - eval_time: 10m
        alertname: RadixcamDelayHigh
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, camera: gate}
            exp_annotations: {summary: "Over 5% of the frames of gate take more than 1 s to arrive."}
      - eval_time: 10m
        alertname: RadixcamLossHigh
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, camera: gate, transport: webrtc}
            exp_annotations: {summary: "Over 5% of the packets of gate are lost on webrtc."}
      - eval_time: 10m
        alertname: RadixcamCpuShort
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a is short of CPU, and sends fewer or smaller frames."}
          - exp_labels: {severity: warning, instance: c}
            exp_annotations: {summary: "c is short of CPU, and sends fewer or smaller frames."}
          - exp_labels: {severity: warning, instance: d}
            exp_annotations: {summary: "d is short of CPU, and sends fewer or smaller frames."}
      - eval_time: 10m
        alertname: RadixcamStreamDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, camera: hung, stream: main}
            exp_annotations: {summary: "The main stream of hung is down; /api/cameras says why."}
      - eval_time: 10m
        alertname: RadixcamRecordingFailing
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, camera: gate}
            exp_annotations: {summary: "Camera gate is not being recorded; /api/cameras says why."}
          - exp_labels: {severity: critical, instance: a, camera: hung}
            exp_annotations: {summary: "Camera hung is not being recorded; /api/cameras says why."}
      - eval_time: 10m
        alertname: RadixcamConfigBroken
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a refused an edit of its configuration; its log says why."}

  - interval: 30s
    input_series:
      - {series: 'up{job="radixcam", instance="a"}', values: "1x5 stale"}
      - {series: 'radixcam_healthy{instance="a"}', values: "1x18 0 0"}
      - {series: 'radixcam_healthy{instance="b"}', values: "1x20"}
      - {series: 'radixcam_background_deaths_total{instance="b"}', values: "3x20"}
      - {series: 'radixcam_background_deaths_total{instance="c"}', values: "0x10 1x9"}
      - {series: 'radixcam_nats_connected{instance="a"}', values: "1x10 0x9"}
      - {series: 'radixcam_nats_connected{instance="b"}', values: "1x17 0 1 1"}
      - {series: 'radixcam_pool_cameras_unheld{instance="a", pool="north"}', values: "0x5 8x14"}
      - {series: 'radixcam_pool_cameras_unheld{instance="b", pool="south"}', values: "0x5 8x14"}
      - {series: 'radixcam_pool_cameras_unheld{instance="c", pool="south"}', values: "0x20"}
      - {series: 'radixcam_gateway_camera_live{instance="a", camera="gate"}', values: "1x10 0x9"}
      - {series: 'radixcam_gateway_camera_live{instance="a", camera="yard"}', values: "1x17 0 1 1"}

    alert_rule_test:
      - eval_time: 10m
        alertname: RadixcamUnhealthy
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "A part of a has died; its log says which."}
          - exp_labels: {severity: critical, instance: c}
            exp_annotations: {summary: "A part of c has died; its log says which."}
      - eval_time: 10m
        alertname: RadixcamAbsent
        exp_alerts:
          - exp_labels: {severity: critical, job: radixcam}
            exp_annotations: {summary: "Prometheus finds no radixcam at all."}
      - eval_time: 10m
        alertname: RadixcamNatsLost
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a is cut off from NATS; its log says why."}
      - eval_time: 10m
        alertname: RadixcamPoolIncomplete
        exp_alerts:
          - exp_labels: {severity: critical, pool: north}
            exp_annotations: {summary: "No worker of pool north holds the lease of 8 of its cameras."}
      - eval_time: 10m
        alertname: RadixcamGatewayCameraDown
        exp_alerts:
          - exp_labels: {severity: critical, camera: gate}
            exp_annotations: {summary: "No gateway can show camera gate; their /api/cameras says why."}
