limits: {max_groups: 1}
groups:
  a:
  b:
# too_many_groups.yaml:2:1: "groups" has more groups than limits.max_groups allows
