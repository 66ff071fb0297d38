# A sret config, which Axon runs as it is: axon serve -c examples/migration/sret.yaml
upstreams:
  - id: api
    strategy: WeightedRoundRobin
    targets:
      - { host: 127.0.0.1, port: 8081, weight: 2 }
      - { host: 127.0.0.1, port: 8082 }
  - id: site
    targets:
      - { host: 127.0.0.1, port: 8083 }

servers:
  - id: public
    bind_address: 127.0.0.1
    port: 8080
    cache: { max_size: 1000, default_ttl_seconds: 60 }
    routes:
      - paths: [/api]
        upstream: api
      - domains: [www.example.com]
        upstream: site
  - id: internal
    bind_address: 127.0.0.1
    port: 8090
    routes:
      - paths: [/]
        upstream: api
