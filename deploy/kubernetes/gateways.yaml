# A gateway uses one core and holds no state. Point an Ingress that passes WebSockets at the Service.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: radixcam-gateway
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: gateway}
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
            matchLabels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: gateway}
      containers:
        - name: radixcam
          image: radixcam:0.2.0
          args: [gateway, --host, 0.0.0.0, --config, /etc/radixcam/gateway.yaml]
          envFrom:
            - secretRef: {name: radixcam}  # RADIXCAM_TOKEN and RADIXCAM_NATS
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/radixcam, readOnly: true}
      volumes:
        - {name: config, configMap: {name: radixcam}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: radixcam-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: gateway}
---
apiVersion: v1
kind: Service
metadata:
  name: radixcam
spec:
  selector: {app.kubernetes.io/name: radixcam, app.kubernetes.io/component: gateway}
  ports:
    - {name: http, port: 80, targetPort: http}
