defaults:
  step: 5
# duration_without_unit.yaml:2:9: "defaults.step" must be a duration such as 500ms, 2m or 7d, not "5"
