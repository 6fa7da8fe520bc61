# Two nodes behind HAProxy, with Redis, PostgreSQL, Prometheus and Grafana. Members are those in ../targets.d.
#   DATABASE_PASSWORD=... GRAFANA_PASSWORD=... docker compose -f ops/compose.yml up --build
name: zbroker

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]

x-node: &node
  <<: *service
  build: {context: .., dockerfile: ops/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 30s
  environment:
    DATABASE_PASSWORD: ${DATABASE_PASSWORD:?choose a password for the database}
  volumes:
    - ./compose/zbroker.toml:/etc/zbroker/zbroker.toml:ro
    - ../targets.d:/etc/zbroker/targets.d:ro
    # Shared, so that both nodes have the same profiles and the same key for logins.
    - state:/var/lib/zbroker
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}

services:
  # The addresses are fixed because HAProxy looks names up only once, and the nodes trust its address alone.
  node1:
    <<: *node
    networks: {default: {ipv4_address: 172.29.210.11}}
  node2:
    <<: *node
    networks: {default: {ipv4_address: 172.29.210.12}}

  haproxy:
    <<: *service
    image: haproxy:2.8
    cap_drop: [ALL]
    ulimits: {nofile: 65536}
    environment:
      UNPRIVILEGED: "1"
      FRONT_Z3950: 0.0.0.0:2100
      FRONT_HTTP: 0.0.0.0:8210
      NODE1_Z3950: 172.29.210.11:2100
      NODE1_HTTP: 172.29.210.11:8210
      NODE2_Z3950: 172.29.210.12:2100
      NODE2_HTTP: 172.29.210.12:8210
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    networks: {default: {ipv4_address: 172.29.210.10}}
    ports: ["127.0.0.1:2100:2100", "127.0.0.1:8210:8210"]

  redis:
    <<: *service
    image: redis:7.2
    # Nothing in it needs to outlive it.
    command: [redis-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, volatile-ttl]

  postgres:
    <<: *service
    image: postgres:16
    environment:
      POSTGRES_USER: zbroker
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?choose a password for the database}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, zbroker]
      interval: 5s
      retries: 12

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - ./compose/nodes.yml:/etc/prometheus/nodes.yml:ro
      - metrics:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *service
    image: grafana/grafana:11.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for Grafana}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

networks:
  default:
    ipam:
      config: [{subnet: 172.29.210.0/24, ip_range: 172.29.210.128/25}]

volumes: {state: {}, database: {}, metrics: {}, grafana: {}}
