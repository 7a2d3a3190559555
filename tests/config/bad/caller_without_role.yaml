auth:
  callers:
    ci: {token_file: ci.token}
# caller_without_role.yaml:3:5: "auth.callers.ci" needs a role: read, write or admin
