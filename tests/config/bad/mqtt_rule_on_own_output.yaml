mqtt:
  rules:
    r:
      group: g
      topic: fusion/out/+
# mqtt_rule_on_own_output.yaml:5:7: "mqtt.rules.r.topic" names the daemon's own output, which is never read
