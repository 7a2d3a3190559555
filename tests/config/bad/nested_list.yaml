defaults:
  selection:
    pin: [[a]]
# nested_list.yaml:3:11: "defaults.selection.pin" must be a list of plain values
