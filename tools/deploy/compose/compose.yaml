# Axon in front of a stand-in app, with Redis, PostgreSQL, Prometheus and Grafana.
# It needs AXON_ADMIN_TOKEN, POSTGRES_PASSWORD and GRAFANA_PASSWORD: see docs/deployment.md.
name: axon

services:
  axon:
    build:
      context: ../../..
      dockerfile: tools/deploy/docker/Dockerfile
    environment:
      AXON_ADMIN_TOKEN: ${AXON_ADMIN_TOKEN:?set it to a random string}
      APP_URL: http://app:80
      REDIS_URL: redis://redis:6379
      DATABASE_URL: postgresql://axon:${POSTGRES_PASSWORD:?set it to a random string}@postgres/app
    ports:
      - '8080:8080'
      - '127.0.0.1:9901:9901'
    volumes:
      # The folder, because a mounted file does not follow an editor's rename.
      - ./axon:/etc/axon:ro
      - axon:/var/lib/axon
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    init: true
    stop_grace_period: 45s
    restart: unless-stopped
    depends_on:
      app: { condition: service_started }
      redis: { condition: service_healthy }
      postgres: { condition: service_healthy }

  # Put your own service here.
  app:
    image: nginx:stable-alpine
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: [redis-server, --save, '', --maxmemory, 256mb, --maxmemory-policy, volatile-lru]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    restart: unless-stopped

  postgres:
    image: postgres:17-alpine
    environment:
      POSTGRES_USER: axon
      POSTGRES_DB: app
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a random string}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image sets the database up, only its Unix socket answers.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, axon, -d, app]
      interval: 5s
      start_period: 30s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports:
      - '127.0.0.1:9090:9090'
    secrets: [admin_token]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it to a random string}
    ports:
      - '127.0.0.1:3000:3000'
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/axon.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/axon.yml:ro
      - ../monitoring/dashboard.json:/etc/grafana/dashboards/axon.json:ro
      - grafana:/var/lib/grafana
    restart: unless-stopped

secrets:
  admin_token:
    environment: AXON_ADMIN_TOKEN

volumes:
  axon:
  grafana:
  postgres:
  prometheus:
