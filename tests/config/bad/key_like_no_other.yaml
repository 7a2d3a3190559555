logging:
  colourful: true
# key_like_no_other.yaml:2:3: unknown key "colourful" in "logging"; the keys are level, format
