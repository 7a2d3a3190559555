mqtt:
  rules:
    r:
      topic: a/b
# mqtt_rule_without_group.yaml:3:5: "mqtt.rules.r" needs a topic and a group
