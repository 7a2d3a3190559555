mqtt:
  rules:
    r:
      group: g
      topic: a
      value: values[0]
# mqtt_path_with_brackets.yaml:6:7: "mqtt.rules.r.value" must be up to 16 keys with dots between them, such as AM2301.Temperature, *.Temperature or values.0, not "values[0]"
