mqtt:
  url: broker:1883
# mqtt_url_without_scheme.yaml:2:3: "mqtt.url" must be such as mqtt://localhost, mqtt://10.0.0.5:1883 or mqtts://broker, not "broker:1883"
