groups:
  lab:
    latenes: 2s
# unknown_key.yaml:3:5: unknown key "latenes" in "groups.lab"; did you mean "lateness"?
