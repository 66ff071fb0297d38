apiVersion: v1
kind: ConfigMap
metadata:
  name: axon
  labels:
    app.kubernetes.io/name: axon
data:
  axon.toml: |
    listen_addr = ":8080"
    shutdown_timeout = "30s"

    [admin]
    addr = ":9901"
    token = "${AXON_ADMIN_TOKEN}"

    [routes."/"]
    target = "http://app:80"
