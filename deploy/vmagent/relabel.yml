# Sends each room's thermometers to fusiond, and nothing else.
- source_labels: [__name__]
  regex: room_temperature_celsius|room_reference_celsius
  action: keep
- source_labels: [room]
  target_label: fusion_group
- source_labels: [sensor]
  target_label: fusion_sensor
# Optional: a reference thermometer gives the truth to learn from.
- source_labels: [__name__]
  regex: room_reference_celsius
  target_label: fusion_role
  replacement: label
