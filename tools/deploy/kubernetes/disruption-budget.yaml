apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: axon
  labels:
    app.kubernetes.io/name: axon
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: axon
