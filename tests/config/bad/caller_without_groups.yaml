auth:
  callers:
    ci: {token_file: t, role: read, groups: []}
# caller_without_groups.yaml:3:37: "auth.callers.ci.groups" is an empty list; leave it out, which gives its default
