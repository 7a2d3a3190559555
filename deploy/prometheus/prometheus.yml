# Sends each room's thermometers to fusiond, and scrapes its decisions and its verdicts back.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: thermometers
    static_configs:
      - targets: ["127.0.0.1:9100"]
  - job_name: fusiond
    static_configs:
      - targets: ["127.0.0.1:7879"]

remote_write:
  - url: http://127.0.0.1:7879/api/v1/write
    # Several shards catch up on an outage at different speeds, and the slower ones come too late.
    queue_config:
      max_shards: 1
    write_relabel_configs:
      - source_labels: [__name__]
        regex: room_temperature_celsius|room_reference_celsius
        action: keep
      - source_labels: [room]
        target_label: fusion_group
      - source_labels: [sensor]
        target_label: fusion_sensor
      # Optional: a reference thermometer gives the truth to learn from.
      - source_labels: [__name__]
        regex: room_reference_celsius
        target_label: fusion_role
        replacement: label
