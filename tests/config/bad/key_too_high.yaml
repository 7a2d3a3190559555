step: 2m
# key_too_high.yaml:1:1: unknown key "step"; did you mean "defaults.step"?
