apiVersion: v1
kind: Service
metadata:
  name: axon
  labels:
    app.kubernetes.io/name: axon
spec:
  selector:
    app.kubernetes.io/name: axon
  ports:
    - { name: http, port: 80, targetPort: http }
---
# Apart, so that exposing the first does not expose this one. Headless, so that each pod is scraped.
apiVersion: v1
kind: Service
metadata:
  name: axon-admin
  labels:
    app.kubernetes.io/name: axon
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: axon
  ports:
    - { name: admin, port: 9901, targetPort: admin }
