mqtt:
  cert_file: c
# mqtt_certificate_without_key.yaml:2:3: "mqtt.cert_file" needs mqtt.key_file
