defaults:
  selection:
    enabled: maybe
# not_a_truth.yaml:3:14: "defaults.selection.enabled" must be true or false, not "maybe"
