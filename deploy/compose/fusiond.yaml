listen: 0.0.0.0:7878
http: 0.0.0.0:7879
# The name under which Prometheus asks. Listing it refuses all others but localhost.
http_allowed_hosts: [fusiond]
data_dir: /var/lib/fusiond
auth:
  anonymous: read
  callers:
    fleet: { token_file: /run/tokens/write, role: write }
# The fleet's token may write to a group, but `fusionctl simulate` needs the admin role to make one.
groups:
  fleet: { step: 1s }
