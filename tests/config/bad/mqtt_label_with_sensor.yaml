mqtt:
  rules:
    r:
      group: g
      topic: a
      role: label
      sensor: s
# mqtt_label_with_sensor.yaml:7:7: "mqtt.rules.r.sensor" has no meaning for a label
