// What both ports need to serve TLS.

#ifndef SERVER_ACCESS_TLS_H_
#define SERVER_ACCESS_TLS_H_

#include <openssl/types.h>

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::server {

// The files of TlsSettings, read and found to fit together. The texts are PEM.
struct Tls {
  std::string certificate_chain;
  std::string private_key;
  // Empty if clients are not asked for a certificate.
  std::string client_authorities;
  bool require_client_certificate = false;
  // A server's context with all of the above, for TLS 1.2 and later: give it to SSL_new.
  std::shared_ptr<SSL_CTX> context;
};

// Its errors are those of InvalidSetting.
absl::StatusOr<Tls> LoadTls(const v1::TlsSettings& settings);

// The common name, DNS names and URIs of the certificate that the peer proved in its handshake.
// Empty if it showed none.
std::vector<std::string> PeerCertificateNames(const SSL* connection);

}  // namespace fusion::server

#endif  // SERVER_ACCESS_TLS_H_
