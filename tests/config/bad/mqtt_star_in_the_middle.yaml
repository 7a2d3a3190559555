mqtt:
  write_groups: [a*b]
# mqtt_star_in_the_middle.yaml:2:3: "mqtt.write_groups" must hold names, with a * at the end only, not "a*b"
