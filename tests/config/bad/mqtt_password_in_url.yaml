mqtt:
  url: mqtt://me:secret@broker
# mqtt_password_in_url.yaml:2:3: "mqtt.url" must hold no user or password; set mqtt.user and mqtt.password_file
