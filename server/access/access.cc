#include "server/access/access.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <array>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "config/small_file.h"
#include "core/model/errors.h"

namespace fusion::server {

struct AccessRules {
  // Digests have one length, so comparing them tells nothing of a token's, and no token stays in
  // memory.
  using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

  std::vector<std::pair<Digest, std::shared_ptr<const Caller>>> by_token;
  std::map<std::string, std::shared_ptr<const Caller>> by_certificate_name;
  std::shared_ptr<const Caller> anonymous;
  std::shared_ptr<const Tls> tls;
};

namespace {

constexpr size_t kShortestToken = 16;
constexpr absl::string_view kBearer = "Bearer ";

AccessRules::Digest DigestOf(absl::string_view token) {
  AccessRules::Digest digest;
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

std::shared_ptr<const Caller> FindToken(const AccessRules& rules, absl::string_view token) {
  const AccessRules::Digest shown = DigestOf(token);
  std::shared_ptr<const Caller> found;
  for (const auto& [digest, caller] : rules.by_token) {
    if (CRYPTO_memcmp(digest.data(), shown.data(), shown.size()) == 0) found = caller;
  }
  return found;
}

absl::Status AddToken(const std::string& key, const std::string& path,
                      std::shared_ptr<const Caller> caller, AccessRules& rules) {
  const absl::StatusOr<std::string> token = config::ReadToken(path);
  if (!token.ok()) {
    return core::InvalidSetting(key, absl::StrCat("is of no use: ", token.status().message()));
  }
  if (token->size() < kShortestToken) {
    return core::InvalidSetting(key,
                                absl::StrCat("holds a token of fewer than ", kShortestToken,
                                             " characters; make one with `openssl rand -hex 32`"));
  }
  if (FindToken(rules, *token) != nullptr) {
    return core::InvalidSetting(key, "holds the token of another caller");
  }
  rules.by_token.emplace_back(DigestOf(*token), std::move(caller));
  return absl::OkStatus();
}

absl::Status AddCaller(const std::string& name, const v1::CallerSettings& settings,
                       AccessRules& rules) {
  const std::string key = "auth.callers." + name;
  auto caller = std::make_shared<const Caller>(
      name, settings.role(), std::vector(settings.groups().begin(), settings.groups().end()));
  if (settings.has_certificate_name() &&
      !rules.by_certificate_name.emplace(settings.certificate_name(), caller).second) {
    return core::InvalidSetting(key + ".certificate_name", "is that of another caller");
  }
  if (!settings.has_token_file()) return absl::OkStatus();
  return AddToken(key + ".token_file", settings.token_file(), std::move(caller), rules);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const AccessRules>> LoadAccessRules(const v1::DaemonConfig& config) {
  AccessRules rules;
  rules.anonymous =
      std::make_shared<const Caller>("", config.auth().anonymous(), std::vector<std::string>());
  const auto& callers = config.auth().callers();
  for (const auto& [name, settings] : std::map(callers.begin(), callers.end())) {
    FUSION_RETURN_IF_ERROR(AddCaller(name, settings, rules));
  }
  if (config.tls().has_cert_file()) {
    FUSION_ASSIGN_OR_RETURN(Tls tls, LoadTls(config.tls()));
    rules.tls = std::make_shared<const Tls>(std::move(tls));
  }
  return std::make_shared<const AccessRules>(std::move(rules));
}

Access::Access(std::shared_ptr<const AccessRules> rules) : rules_(std::move(rules)) {}

absl::StatusOr<std::shared_ptr<const Caller>> Access::Identify(
    const Credentials& credentials) const {
  const std::shared_ptr<const AccessRules> rules = Rules();
  if (const absl::string_view header = credentials.authorization;
      !header.empty() && !rules->by_token.empty()) {
    if (!absl::StartsWithIgnoreCase(header, kBearer)) {
      return absl::UnauthenticatedError("the authorization header must read \"Bearer TOKEN\"");
    }
    auto caller = FindToken(*rules, absl::StripAsciiWhitespace(header.substr(kBearer.size())));
    if (caller == nullptr) return absl::UnauthenticatedError("the token is not known");
    return caller;
  }
  for (const std::string& name : credentials.certificate_names) {
    const auto found = rules->by_certificate_name.find(name);
    if (found != rules->by_certificate_name.end()) return found->second;
  }
  return rules->anonymous;
}

std::shared_ptr<const Tls> Access::tls() const { return Rules()->tls; }

void Access::Replace(std::shared_ptr<const AccessRules> rules) {
  const std::lock_guard lock(mutex_);
  rules_ = std::move(rules);
  ++generation_;
}

std::shared_ptr<const AccessRules> Access::Rules() const {
  const std::lock_guard lock(mutex_);
  return rules_;
}

}  // namespace fusion::server
