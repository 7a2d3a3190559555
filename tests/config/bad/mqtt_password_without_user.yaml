mqtt:
  password_file: p
# mqtt_password_without_user.yaml:2:3: "mqtt.password_file" needs mqtt.user
