# Workers split the cameras of config.yaml among themselves. Run one more than the cameras need.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: radixcam-worker
spec:
  replicas: 3
  selector:
    matchLabels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: worker}
      containers:
        - name: radixcam
          image: radixcam:0.2.0
          args: [serve, --host, 0.0.0.0, --config, /etc/radixcam/worker.yaml]
          envFrom:
            - secretRef: {name: radixcam}  # RADIXCAM_TOKEN and RADIXCAM_NATS
            - secretRef: {name: radixcam-cameras, optional: true}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:  # a new pod compiles its kernels first, and takes no camera until then
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:  # a CPU limit would stall frames in bursts; a worker that is short of CPU codes less
            requests: {cpu: "4", memory: 2Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/radixcam, readOnly: true}
            - {name: cache, mountPath: /var/cache/radixcam}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - {name: config, configMap: {name: radixcam}}
        - {name: cache, emptyDir: {}}  # kernels for this node's processor
        - {name: scratch, emptyDir: {}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: radixcam-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: worker}
