mqtt:
  rules:
    r:
      group: g
      topic: tele/plug+/SENSOR
# mqtt_wildcard_in_a_level.yaml:5:7: "mqtt.rules.r.topic" must be a topic in which + is a whole level and # the whole last one, not "tele/plug+/SENSOR"
