auth:
  callers:
    ci:
      token_file: t
      role: read
      groups: [a*b]
# star_in_the_middle.yaml:6:7: "auth.callers.ci.groups" must hold names, with a * at the end only, not "a*b"
