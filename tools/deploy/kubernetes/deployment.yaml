apiVersion: apps/v1
kind: Deployment
metadata:
  name: axon
  labels:
    app.kubernetes.io/name: axon
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels:
      app.kubernetes.io/name: axon
  template:
    metadata:
      labels:
        app.kubernetes.io/name: axon
    spec:
      automountServiceAccountToken: false
      # They would add variables such as AXON_PORT to the environment.
      enableServiceLinks: false
      # Longer than the preStop pause and shutdown_timeout together.
      terminationGracePeriodSeconds: 50
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: axon
      containers:
        - name: axon
          # A placeholder. Name the image that you built and pushed.
          image: axon-gateway:0.1.0
          args: [serve, -c, /etc/axon/axon.toml]
          env:
            - name: AXON_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: axon-admin, key: token }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: admin, containerPort: 9901 }
          startupProbe:
            httpGet: { path: /health, port: admin }
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /ready, port: admin }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /health, port: admin }
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            # Axon stops accepting at SIGTERM, so wait until the pod has left the Service.
            preStop:
              exec: { command: [sleep, '5'] }
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            # No subPath: a file mounted that way is never updated.
            - { name: config, mountPath: /etc/axon, readOnly: true }
            - { name: state, mountPath: /var/lib/axon }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: axon } }
        - { name: state, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
