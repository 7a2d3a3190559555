defaults:
  quorum: 5
groups:
  lab:
    limits: {max_sensors: 3}
# group_against_defaults.yaml:4:3: "groups.lab.quorum" must be from 1 to 3, not 5
