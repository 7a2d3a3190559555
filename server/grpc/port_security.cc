#include "server/grpc/port_security.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>

#include <mutex>

namespace fusion::server {
namespace {

grpc_ssl_client_certificate_request_type CertificateRequest(const Tls& tls) {
  if (tls.client_authorities.empty()) return GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE;
  return tls.require_client_certificate ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                                        : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY;
}

// Only gRPC's C interface can ask for the certificate before each handshake.
class RenewableTls : public grpc::ServerCredentials {
 public:
  explicit RenewableTls(const Access& access)
      : access_(access),
        credentials_(grpc_ssl_server_credentials_create_with_options(
                         grpc_ssl_server_credentials_create_options_using_config_fetcher(
                             CertificateRequest(*access.tls()), &RenewableTls::Fetch, this)),
                     grpc_server_credentials_release) {}

  // Callers are recognised call by call, by Permit.
  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), credentials_.get());
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self_pointer, grpc_ssl_server_certificate_config** config) {
    RenewableTls& self = *static_cast<RenewableTls*>(self_pointer);
    const std::lock_guard lock(self.mutex_);
    const std::shared_ptr<const Tls> tls = self.access_.tls();
    if (tls == self.in_use_) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    self.in_use_ = tls;
    const grpc_ssl_pem_key_cert_pair pair = {tls->private_key.c_str(),
                                             tls->certificate_chain.c_str()};
    // gRPC aborts without authorities, even where it asks for no certificate and so uses none.
    const std::string& authorities =
        tls->client_authorities.empty() ? tls->certificate_chain : tls->client_authorities;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Access& access_;
  std::mutex mutex_;
  std::shared_ptr<const Tls> in_use_;
  std::unique_ptr<grpc_server_credentials, void (*)(grpc_server_credentials*)> credentials_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> PortSecurity(const Access& access) {
  if (access.tls() == nullptr) return grpc::InsecureServerCredentials();
  return std::make_shared<RenewableTls>(access);
}

}  // namespace fusion::server
