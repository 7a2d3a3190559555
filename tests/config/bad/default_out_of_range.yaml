defaults:
  step: 1s
  quorum: 0
# default_out_of_range.yaml:3:3: "defaults.quorum" must be from 1 to 4096, not 0
