listen:
threads: 2
# no_value.yaml:1:1: "listen" has no value
