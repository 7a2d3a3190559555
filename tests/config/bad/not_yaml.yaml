defaults:
  step: 1s
 quorum: 2
# not_yaml.yaml:3:2: this is not YAML: end of map not found
