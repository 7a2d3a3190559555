auth:
  callers:
    ci: {role: read}
# caller_without_proof.yaml:3:5: "auth.callers.ci" needs a token_file or a certificate_name
