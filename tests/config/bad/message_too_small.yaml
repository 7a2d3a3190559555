limits:
  max_message_bytes: 10
# message_too_small.yaml:2:3: "limits.max_message_bytes" must be from 1KiB to 512MiB, not 10
