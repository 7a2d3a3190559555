threads: [1, 2]
# list_for_value.yaml:1:10: "threads" must be a single value
