auth:
  callers:
    ci:
      role: read
      certificate_name: ci
# certificate_name_without_authority.yaml:5:7: "auth.callers.ci.certificate_name" needs tls.client_ca_file
