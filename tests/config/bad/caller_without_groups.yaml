auth:
  callers:
    ci: {token_file: t, role: read, groups: []}
# caller_without_groups.yaml:3:37: "auth.callers.ci.groups" is empty; leave it out for all groups, or set role to none
