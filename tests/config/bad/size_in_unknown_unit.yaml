limits:
  max_queue_bytes: 4 bushels
# size_in_unknown_unit.yaml:2:20: "limits.max_queue_bytes" must be a size such as 4096 or 256MiB, not "4 bushels"
