# Three NATS servers, three daemons and a simulated fleet: `docker compose up --build` in this
# folder. NATS asks for no credentials, so it is on a network that only the daemons share.
name: fusiond-cluster

x-hardened: &hardened
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  <<: *hardened
  image: nats:2.9.25-alpine
  restart: unless-stopped
  networks: [log]

x-fusiond: &fusiond
  <<: *hardened
  image: fusiond:local
  pull_policy: never

x-daemon: &daemon
  <<: *fusiond
  command: [--nats, "nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222"]
  depends_on:
    token: { condition: service_completed_successfully }
  restart: unless-stopped
  stop_grace_period: 1m
  networks: [default, log]

x-mounts:
  - &nats-config ./nats.conf:/etc/nats/nats-server.conf:ro
  - &config ../../compose/fusiond.yaml:/etc/fusiond/fusiond.yaml:ro
  - &tokens tokens:/run/tokens:ro

services:
  token:
    extends: { file: ../../compose/compose.yaml, service: token }

  nats-1:
    <<: *nats
    environment: { SERVER_NAME: nats-1 }
    volumes: [*nats-config, "nats-1:/data"]
  nats-2:
    <<: *nats
    environment: { SERVER_NAME: nats-2 }
    volumes: [*nats-config, "nats-2:/data"]
  nats-3:
    <<: *nats
    environment: { SERVER_NAME: nats-3 }
    volumes: [*nats-config, "nats-3:/data"]

  fusiond-1:
    <<: *daemon
    ports: ["127.0.0.1:7878:7878", "127.0.0.1:7879:7879"]
    volumes: [*config, *tokens, "data-1:/var/lib/fusiond"]
  fusiond-2:
    <<: *daemon
    ports: ["127.0.0.1:7880:7878", "127.0.0.1:7881:7879"]
    volumes: [*config, *tokens, "data-2:/var/lib/fusiond"]
  fusiond-3:
    <<: *daemon
    ports: ["127.0.0.1:7882:7878", "127.0.0.1:7883:7879"]
    volumes: [*config, *tokens, "data-3:/var/lib/fusiond"]

  fleet:
    <<: *fusiond
    depends_on:
      fusiond-1: { condition: service_healthy }
    restart: unless-stopped
    entrypoint: [fusionctl]
    command:
      - simulate
      - --live
      - --group=fleet
      - --server=fusiond-1:7878,fusiond-2:7878,fusiond-3:7878
      - --token-file=/run/tokens/write
    healthcheck: { disable: true }
    volumes: [*tokens]

networks:
  log: { internal: true }

volumes:
  tokens:
  nats-1:
  nats-2:
  nats-3:
  data-1:
  data-2:
  data-3:
