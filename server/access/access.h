#ifndef SERVER_ACCESS_ACCESS_H_
#define SERVER_ACCESS_ACCESS_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"
#include "server/access/caller.h"
#include "server/access/tls.h"

namespace fusion::server {

// What a request shows of its sender.
struct Credentials {
  // The value of the Authorization header, such as "Bearer abc", or empty.
  std::string authorization;
  // The names in a client certificate that TLS has verified.
  std::vector<std::string> certificate_names;
};

// The `auth` and `tls` settings, with their files read.
struct AccessRules;

// Reads and checks every file that the settings name. `config` is resolved. Its errors are those of
// InvalidSetting, and never show a secret.
absl::StatusOr<std::shared_ptr<const AccessRules>> LoadAccessRules(const v1::DaemonConfig& config);

// Recognises callers, for gRPC and HTTP alike. Thread-safe.
class Access {
 public:
  explicit Access(std::shared_ptr<const AccessRules> rules);

  // A token counts before a certificate, and whoever shows neither is the anonymous caller. Once
  // any token is configured, a wrong one is UNAUTHENTICATED. Tokens are compared in constant time.
  absl::StatusOr<std::shared_ptr<const Caller>> Identify(const Credentials& credentials) const;

  // Null for plain text. Ask for each new connection, since a reload may bring a new certificate.
  std::shared_ptr<const Tls> tls() const;

  void Replace(std::shared_ptr<const AccessRules> rules);
  // Changes with each Replace, after which a long call must Identify again. It takes no lock.
  uint64_t generation() const { return generation_.load(); }

 private:
  std::shared_ptr<const AccessRules> Rules() const;

  mutable std::mutex mutex_;
  std::shared_ptr<const AccessRules> rules_;
  std::atomic<uint64_t> generation_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ACCESS_ACCESS_H_
