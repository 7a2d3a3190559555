mqtt:
  url: mqtt://broker
  ca_file: ca.pem
# mqtt_authority_without_tls.yaml:3:3: "mqtt.ca_file" is for TLS, so mqtt.url must start with mqtts://
