# The first two rules expect the scrape job to be named "axon".
groups:
  - name: axon
    rules:
      - alert: AxonDown
        expr: up{job="axon"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot be scraped.'

      - alert: AxonAbsent
        expr: absent(up{job="axon"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Prometheus knows of no Axon instance.'

      - alert: AxonHighErrorRate
        expr: |
          sum by (job, path) (rate(axon_requests_total{status=~"5.."}[5m]))
            / sum by (job, path) (rate(axon_requests_total[5m])) > 0.05
          and sum by (job, path) (rate(axon_requests_total[5m])) > 0.1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Over 5% of requests to {{ $labels.path }} end in a 5xx.'

      - alert: AxonSlowResponses
        expr: |
          histogram_quantile(
            0.95, sum by (job, path, le) (rate(axon_request_duration_seconds_bucket[5m]))
          ) > 2.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Over 5% of requests to {{ $labels.path }} take more than 2.5 s.'

      - alert: AxonTargetUnhealthy
        expr: min by (job, backend) (axon_backend_health_status) == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.backend }} fails its health checks.'

      - alert: AxonCircuitOpen
        expr: max by (job, backend) (axon_circuit_breaker_state) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The circuit breaker of {{ $labels.backend }} does not close.'

      - alert: AxonConfigRefused
        expr: axon_config_last_reload_successful == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} refused its latest config and serves an older one.'

      - alert: AxonCertificateExpiring
        expr: min by (job, name) (axon_certificate_expiry_timestamp_seconds) - time() < 7 * 86400
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: 'The certificate {{ $labels.name }} has less than 7 days left.'

      - alert: AxonRedisDown
        expr: axon_redis_up == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} gets no answer from Redis.'

      - alert: AxonPurgesUnheard
        expr: axon_cache_purge_listening == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} hears no purges from {{ $labels.bus }}, so its cache is off.'

      - alert: AxonEventLoopSlow
        expr: axon_nodejs_eventloop_lag_p99_seconds > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The event loop of {{ $labels.instance }} runs over 100 ms late.'

      - alert: AxonWorkersRestarting
        expr: increase(axon_worker_restarts_total[15m]) > 2
        labels: { severity: warning }
        annotations:
          summary: 'Workers of {{ $labels.instance }} keep ending.'
