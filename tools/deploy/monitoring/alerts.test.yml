# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - series: up{job="axon",instance="a"}
        values: 1 0x9
      - series: up{job="axon",instance="b"}
        values: 1x10
      - series: up{job="other",instance="c"}
        values: 0x10
    alert_rule_test:
      - { alertname: AxonDown, eval_time: 2m, exp_alerts: [] }
      - alertname: AxonDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, job: axon, instance: a }
            exp_annotations:
              summary: a cannot be scraped.

  - interval: 1m
    input_series:
      - series: up{job="axon",instance="a"}
        values: 1 stale
    alert_rule_test:
      - { alertname: AxonAbsent, eval_time: 5m, exp_alerts: [] }
      - alertname: AxonAbsent
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical, job: axon }
            exp_annotations:
              summary: Prometheus knows of no Axon instance.

  - interval: 1m
    input_series:
      - series: axon_requests_total{job="axon",instance="a",path="/bad",status="200"}
        values: 0+90x10
      - series: axon_requests_total{job="axon",instance="a",path="/bad",status="502"}
        values: 0+10x10
      - series: axon_requests_total{job="axon",instance="a",path="/good",status="200"}
        values: 0+60x10
      - series: axon_requests_total{job="axon",instance="a",path="/good",status="404"}
        values: 0+36x10
      - series: axon_requests_total{job="axon",instance="a",path="/good",status="500"}
        values: 0+4x10
      - series: axon_requests_total{job="axon",instance="a",path="/idle",status="500"}
        values: 0+1x10
    alert_rule_test:
      - { alertname: AxonHighErrorRate, eval_time: 5m, exp_alerts: [] }
      - alertname: AxonHighErrorRate
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: critical, job: axon, path: /bad }
            exp_annotations:
              summary: Over 5% of requests to /bad end in a 5xx.

  - interval: 1m
    input_series:
      - series: axon_request_duration_seconds_bucket{job="axon",instance="a",path="/slow",le="2.5"}
        values: 0+90x15
      - series: axon_request_duration_seconds_bucket{job="axon",instance="a",path="/slow",le="5"}
        values: 0+100x15
      - series: axon_request_duration_seconds_bucket{job="axon",instance="a",path="/slow",le="+Inf"}
        values: 0+100x15
      - series: axon_request_duration_seconds_bucket{job="axon",instance="a",path="/fast",le="2.5"}
        values: 0+99x15
      - series: axon_request_duration_seconds_bucket{job="axon",instance="a",path="/fast",le="5"}
        values: 0+100x15
      - series: axon_request_duration_seconds_bucket{job="axon",instance="a",path="/fast",le="+Inf"}
        values: 0+100x15
    alert_rule_test:
      - { alertname: AxonSlowResponses, eval_time: 10m, exp_alerts: [] }
      - alertname: AxonSlowResponses
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, path: /slow }
            exp_annotations:
              summary: Over 5% of requests to /slow take more than 2.5 s.

  - interval: 1m
    input_series:
      - series: axon_backend_health_status{job="axon",instance="a",backend="one"}
        values: 1 0x9
      - series: axon_backend_health_status{job="axon",instance="a",backend="two"}
        values: 1x10
    alert_rule_test:
      - { alertname: AxonTargetUnhealthy, eval_time: 2m, exp_alerts: [] }
      - alertname: AxonTargetUnhealthy
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, backend: one }
            exp_annotations:
              summary: one fails its health checks.

  - interval: 1m
    input_series:
      - series: axon_circuit_breaker_state{job="axon",instance="a",backend="one"}
        values: 0 1 2 1 2 1 2
      - series: axon_circuit_breaker_state{job="axon",instance="a",backend="two"}
        values: 0 1 2 0x3
    alert_rule_test:
      - { alertname: AxonCircuitOpen, eval_time: 5m, exp_alerts: [] }
      - alertname: AxonCircuitOpen
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, backend: one }
            exp_annotations:
              summary: The circuit breaker of one does not close.

  - interval: 1m
    input_series:
      - series: axon_config_last_reload_successful{job="axon",instance="a"}
        values: 1 0x9
    alert_rule_test:
      - { alertname: AxonConfigRefused, eval_time: 5m, exp_alerts: [] }
      - alertname: AxonConfigRefused
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, instance: a }
            exp_annotations:
              summary: a refused its latest config and serves an older one.

  - interval: 1m
    input_series:
      - series: axon_certificate_expiry_timestamp_seconds{job="axon",instance="a",name="old"}
        values: 518400x15
      - series: axon_certificate_expiry_timestamp_seconds{job="axon",instance="a",name="new"}
        values: 691200x15
    alert_rule_test:
      - { alertname: AxonCertificateExpiring, eval_time: 9m, exp_alerts: [] }
      - alertname: AxonCertificateExpiring
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: axon, name: old }
            exp_annotations:
              summary: The certificate old has less than 7 days left.

  - interval: 1m
    input_series:
      - series: axon_redis_up{job="axon",instance="a"}
        values: 1 0x9
    alert_rule_test:
      - { alertname: AxonRedisDown, eval_time: 2m, exp_alerts: [] }
      - alertname: AxonRedisDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, instance: a }
            exp_annotations:
              summary: a gets no answer from Redis.

  - interval: 1m
    input_series:
      - series: axon_cache_purge_listening{job="axon",instance="a",bus="postgres"}
        values: 1 0x9
      - series: axon_cache_purge_listening{job="axon",instance="a",bus="redis"}
        values: 1x10
    alert_rule_test:
      - { alertname: AxonPurgesUnheard, eval_time: 2m, exp_alerts: [] }
      - alertname: AxonPurgesUnheard
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, instance: a, bus: postgres }
            exp_annotations:
              summary: a hears no purges from postgres, so its cache is off.

  - interval: 1m
    input_series:
      - series: axon_nodejs_eventloop_lag_p99_seconds{job="axon",instance="a"}
        values: 0.05 0.2x14
    alert_rule_test:
      - { alertname: AxonEventLoopSlow, eval_time: 10m, exp_alerts: [] }
      - alertname: AxonEventLoopSlow
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, instance: a }
            exp_annotations:
              summary: The event loop of a runs over 100 ms late.

  - interval: 1m
    input_series:
      - series: axon_worker_restarts_total{job="axon",instance="a"}
        values: 0x15 1 1 2 3
    alert_rule_test:
      - { alertname: AxonWorkersRestarting, eval_time: 17m, exp_alerts: [] }
      - alertname: AxonWorkersRestarting
        eval_time: 19m
        exp_alerts:
          - exp_labels: { severity: warning, job: axon, instance: a }
            exp_annotations:
              summary: Workers of a keep ending.
