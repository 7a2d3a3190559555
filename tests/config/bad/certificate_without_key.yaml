tls:
  cert_file: server.pem
# certificate_without_key.yaml:2:3: "tls.cert_file" needs tls.key_file
