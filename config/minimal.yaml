# A daemon on this machine only, for sensors that report about once a minute.
#   fusiond --config config/minimal.yaml
data_dir: fusiond-data
defaults:
  step: 1m
