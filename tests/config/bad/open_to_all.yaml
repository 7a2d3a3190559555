http: 0.0.0.0:7879
# open_to_all.yaml:1:1: "http" reaches beyond this machine, and nobody would be asked who they are. Name callers under auth.callers, or let everyone in with --set auth.anonymous=read, write or admin
