# A daemon, a simulated fleet, Prometheus and Grafana: `docker compose up --build` in this folder.
# Ports are published on loopback only, where anyone may read. Writing takes a token.
name: fusiond

x-fusiond: &fusiond
  image: fusiond:local
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  # Makes a random token on the first start. Its volume takes its owner from the image's folder.
  token:
    <<: *fusiond
    build: ../..
    entrypoint: [sh, -c]
    command: ["cd /var/lib/fusiond && { [ -s write ] || head -c 24 /dev/urandom | base64 >write; }"]
    healthcheck: { disable: true }
    volumes:
      - tokens:/var/lib/fusiond

  fusiond:
    <<: *fusiond
    depends_on:
      token: { condition: service_completed_successfully }
    restart: unless-stopped
    stop_grace_period: 2m
    ports:
      - 127.0.0.1:7878:7878
      - 127.0.0.1:7879:7879
    volumes:
      - ./fusiond.yaml:/etc/fusiond/fusiond.yaml:ro
      - tokens:/run/tokens:ro
      - data:/var/lib/fusiond

  fleet:
    <<: *fusiond
    depends_on:
      fusiond: { condition: service_healthy }
    restart: unless-stopped
    entrypoint: [fusionctl]
    command:
      [simulate, --live, --group, fleet, --server, "fusiond:7878", --token-file, /run/tokens/write]
    healthcheck: { disable: true }
    volumes:
      - tokens:/run/tokens:ro

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

  # It has no accounts, and so no password: every visitor is a viewer.
  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/dashboards/fusiond.json
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana-source.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/fusiond.yml:ro
      - ../grafana/fusiond.json:/etc/dashboards/fusiond.json:ro

volumes:
  tokens:
  data:
  prometheus:
