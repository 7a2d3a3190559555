# A daemon that other machines reach, with two groups of its own. docs/configuration.md has every
# key, and docs/security.md shows how to make the certificates and the tokens.
#   fusiond --config config/plant.yaml --check-config
listen: 0.0.0.0:7878
http: 0.0.0.0:7879
data_dir: /var/lib/fusiond

logging:
  format: json

tls:
  cert_file: /etc/fusiond/server.pem
  key_file: /etc/fusiond/server.key

auth:
  callers:
    operator:
      token_file: /etc/fusiond/operator.token
      role: admin
    gateway:
      token_file: /etc/fusiond/gateway.token
      role: write
      groups: [boiler-*]
    dashboards:
      token_file: /etc/fusiond/dashboards.token
      role: read

defaults:
  step: 10s
  history:
    retention: 30d
    max_bytes: 2GiB

groups:
  boiler-temperature:
    quorum: 2
    fusion:
      range: {min: -20, max: 400}
      missing: [-999]
  boiler-leak:
    kind: detection
    labels:
      assume_negative_after: 1d
    fusion:
      alarm: {threshold: 0.8}
