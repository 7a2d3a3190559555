listen: 0.0.0.0:7878
http: 0.0.0.0:7879
# Below the mount point, which may hold a lost+found.
data_dir: /var/lib/fusiond/data
logging:
  format: json
limits:
  # Half of the pod's memory. The rest is for queues and storage.
  max_memory_bytes: 1GiB
auth:
  callers:
    reader: { token_file: /run/tokens/read, role: read }
    writer: { token_file: /run/tokens/write, role: write }
    admin: { token_file: /run/tokens/admin, role: admin }
