#include "server/access/tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "absl/strings/str_cat.h"
#include "config/small_file.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

// The ciphers that HTTP/2 allows under TLS 1.2. All those of TLS 1.3 are sound.
constexpr char kCiphers[] = "ECDHE+AESGCM:ECDHE+CHACHA20";
constexpr unsigned char kSessionContext[] = "fusiond";

Owned<BIO> Reader(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free_all};
}

// Without it, OpenSSL would wait for a passphrase at the terminal.
int NoPassphrase(char*, int, int, void*) { return -1; }

absl::StatusOr<std::string> ReadSetting(absl::string_view key, const std::string& path) {
  absl::StatusOr<std::string> text = config::ReadSmallFile(path);
  if (text.ok()) return text;
  return core::InvalidSetting(key, absl::StrCat("is of no use: ", text.status().message()));
}

absl::Status Unfit(absl::string_view key, absl::string_view problem) {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return core::InvalidSetting(key, absl::StrCat(problem, " (", reason ? reason : "empty", ")"));
}

absl::StatusOr<std::vector<Owned<X509>>> ParseCertificates(absl::string_view key,
                                                           const std::string& pem) {
  std::vector<Owned<X509>> certificates;
  const Owned<BIO> reader = Reader(pem);
  while (X509* certificate = PEM_read_bio_X509(reader.get(), nullptr, NoPassphrase, nullptr)) {
    certificates.emplace_back(certificate, X509_free);
  }
  if (certificates.empty() || ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) {
    return Unfit(key, "must name a file of PEM certificates");
  }
  ERR_clear_error();
  return certificates;
}

absl::Status UseIdentity(const Tls& tls) {
  SSL_CTX* context = tls.context.get();
  FUSION_ASSIGN_OR_RETURN(const auto chain,
                          ParseCertificates("tls.cert_file", tls.certificate_chain));
  for (const Owned<X509>& certificate : chain) {
    const bool used = certificate == chain.front()
                          ? SSL_CTX_use_certificate(context, certificate.get()) == 1
                          : SSL_CTX_add1_chain_cert(context, certificate.get()) == 1;
    if (!used) return Unfit("tls.cert_file", "holds a certificate that cannot be used");
  }
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(Reader(tls.private_key).get(), nullptr, NoPassphrase, nullptr),
      EVP_PKEY_free);
  if (key == nullptr) return Unfit("tls.key_file", "must name a PEM key without a passphrase");
  if (SSL_CTX_use_PrivateKey(context, key.get()) != 1 || SSL_CTX_check_private_key(context) != 1) {
    return Unfit("tls.key_file", "is not the key of tls.cert_file");
  }
  return absl::OkStatus();
}

absl::Status VerifyClients(const Tls& tls) {
  SSL_CTX* context = tls.context.get();
  FUSION_ASSIGN_OR_RETURN(const auto authorities,
                          ParseCertificates("tls.client_ca_file", tls.client_authorities));
  for (const Owned<X509>& authority : authorities) {
    if (X509_STORE_add_cert(SSL_CTX_get_cert_store(context), authority.get()) != 1 ||
        SSL_CTX_add_client_CA(context, authority.get()) != 1) {
      return Unfit("tls.client_ca_file", "holds a certificate that cannot be used");
    }
  }
  const int required = tls.require_client_certificate ? SSL_VERIFY_FAIL_IF_NO_PEER_CERT : 0;
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | required, nullptr);
  // A verifying server without one fails every client that resumes a session.
  SSL_CTX_set_session_id_context(context, kSessionContext, sizeof kSessionContext);
  return absl::OkStatus();
}

void AppendName(const ASN1_STRING* name, std::vector<std::string>& names) {
  unsigned char* text = nullptr;
  const int length = ASN1_STRING_to_UTF8(&text, name);
  if (length > 0) names.emplace_back(reinterpret_cast<const char*>(text), length);
  OPENSSL_free(text);
}

}  // namespace

absl::StatusOr<Tls> LoadTls(const v1::TlsSettings& settings) {
  Tls tls = {.require_client_certificate = settings.require_client_certificate(),
             .context = {SSL_CTX_new(TLS_server_method()), SSL_CTX_free}};
  if (tls.context == nullptr ||
      SSL_CTX_set_min_proto_version(tls.context.get(), TLS1_2_VERSION) != 1 ||
      SSL_CTX_set_cipher_list(tls.context.get(), kCiphers) != 1) {
    return Unfit("tls", "cannot be set up");
  }
  FUSION_ASSIGN_OR_RETURN(tls.certificate_chain,
                          ReadSetting("tls.cert_file", settings.cert_file()));
  FUSION_ASSIGN_OR_RETURN(tls.private_key, ReadSetting("tls.key_file", settings.key_file()));
  FUSION_RETURN_IF_ERROR(UseIdentity(tls));
  if (settings.has_client_ca_file()) {
    FUSION_ASSIGN_OR_RETURN(tls.client_authorities,
                            ReadSetting("tls.client_ca_file", settings.client_ca_file()));
    FUSION_RETURN_IF_ERROR(VerifyClients(tls));
  }
  return tls;
}

std::vector<std::string> PeerCertificateNames(const SSL* connection) {
  const X509* certificate = SSL_get0_peer_certificate(connection);
  if (certificate == nullptr || SSL_get_verify_result(connection) != X509_V_OK) return {};
  std::vector<std::string> names;
  const X509_NAME* subject = X509_get_subject_name(certificate);
  if (const int at = X509_NAME_get_index_by_NID(subject, NID_commonName, -1); at >= 0) {
    AppendName(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)), names);
  }
  const Owned<GENERAL_NAMES> others(static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(
                                        certificate, NID_subject_alt_name, nullptr, nullptr)),
                                    GENERAL_NAMES_free);
  for (int i = 0; i < sk_GENERAL_NAME_num(others.get()); ++i) {
    const GENERAL_NAME& name = *sk_GENERAL_NAME_value(others.get(), i);
    if (name.type == GEN_DNS || name.type == GEN_URI) AppendName(name.d.ia5, names);
  }
  return names;
}

}  // namespace fusion::server
