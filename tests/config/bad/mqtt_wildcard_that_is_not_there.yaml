mqtt:
  rules:
    r:
      group: g
      topic: a/+
      sensor: $2
# mqtt_wildcard_that_is_not_there.yaml:6:7: "mqtt.rules.r.sensor" has $2, but wildcards count from 1, and the rule has 1
