threads: -1
# negative_count.yaml:1:10: "threads" must be a whole number from 0 to 4294967295, not "-1"
