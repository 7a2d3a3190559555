mqtt:
  prefix: site/+
# mqtt_prefix_with_wildcard.yaml:2:3: "mqtt.prefix" must be a topic without +, #, a first $ or a final /, not "site/+"
