#include "server/daemon/setup.h"

#include <google/protobuf/util/field_mask_util.h>

#include <tuple>
#include <utility>

#include "config/daemon_config.h"
#include "config/set_key.h"
#include "config/yaml.h"
#include "core/model/errors.h"
#include "server/access/access.h"
#include "server/engine/changed_keys.h"
#include "server/mqtt/login.h"

namespace fusion::server {
namespace {

using google::protobuf::util::FieldMaskUtil;

// Every other key needs a restart.
constexpr const char* kReloadableKeys[] = {
    "selection_cpu_share",
    "snapshot_after_bytes",
    "drain_timeout",
    "defaults",
    "groups",
    "logging",
    "auth",
    "http_allowed_hosts",
    "metrics",
    "remote_write",
    "mqtt",
    "limits.max_groups",
    "limits.max_memory_bytes",
    "limits.max_group_queue_bytes",
    "limits.max_queue_bytes",
    "limits.max_body_bytes",
};

absl::StatusOr<config::Places> ReadSources(const Sources& sources, v1::DaemonConfig* given) {
  config::Places places;
  if (!sources.config_file.empty()) {
    FUSION_ASSIGN_OR_RETURN(places, config::LoadYaml(sources.config_file, given));
  }
  for (const auto& [flag, text] : sources.assignments) {
    FUSION_RETURN_IF_ERROR(core::WithContext(config::SetKey(text, given), flag));
    places.Record(text.substr(0, text.find('=')), flag);
  }
  return places;
}

// The files may change while the daemon runs, but not what kind of handshake it makes.
auto HandshakeOf(const v1::TlsSettings& tls) {
  return std::tuple(tls.has_cert_file(), tls.has_client_ca_file(),
                    tls.require_client_certificate());
}

v1::DaemonConfig WithReloadableKeys(const v1::DaemonConfig& given, v1::DaemonConfig running) {
  google::protobuf::FieldMask mask;
  for (const char* key : kReloadableKeys) mask.add_paths(key);
  FieldMaskUtil::MergeOptions replace;
  replace.set_replace_message_fields(true);
  replace.set_replace_repeated_fields(true);
  FieldMaskUtil::MergeMessageTo(given, mask, replace, &running);
  return running;
}

absl::StatusOr<Setup> Complete(v1::DaemonConfig given) {
  Setup setup;
  FUSION_ASSIGN_OR_RETURN(setup.config, config::ResolveDaemonConfig(std::move(given)));
  FUSION_ASSIGN_OR_RETURN(setup.access_rules, LoadAccessRules(setup.config));
  FUSION_ASSIGN_OR_RETURN(MqttLogin login, LoadMqttLogin(setup.config));
  setup.mqtt_login = std::make_shared<MqttLogin>(std::move(login));
  return setup;
}

absl::StatusOr<Setup> CompleteFor(const v1::DaemonConfig& running, const v1::DaemonConfig& given) {
  FUSION_ASSIGN_OR_RETURN(Setup wanted, Complete(given));
  v1::DaemonConfig mixed = WithReloadableKeys(wanted.config, running);
  if (HandshakeOf(wanted.config.tls()) == HandshakeOf(running.tls())) {
    *mixed.mutable_tls() = wanted.config.tls();
  }
  const std::vector<std::string> left_out = ChangedKeys(wanted.config, mixed);
  // Who is let in by default depends on the ports that are open, not on those that are wished for.
  *mixed.mutable_auth() = given.auth();
  FUSION_ASSIGN_OR_RETURN(Setup setup, Complete(std::move(mixed)));
  setup.awaiting_restart = left_out;
  return setup;
}

absl::StatusOr<Setup> Load(const Sources& sources, const v1::DaemonConfig* running) {
  v1::DaemonConfig given;
  FUSION_ASSIGN_OR_RETURN(const config::Places places, ReadSources(sources, &given));
  absl::StatusOr<Setup> setup = running != nullptr ? CompleteFor(*running, given) : Complete(given);
  if (!setup.ok()) return places.Locate(setup.status());
  return setup;
}

}  // namespace

absl::StatusOr<Setup> LoadSetup(const Sources& sources) { return Load(sources, nullptr); }

absl::StatusOr<Setup> ReloadSetup(const Sources& sources, const v1::DaemonConfig& running) {
  return Load(sources, &running);
}

std::string Describe(v1::DaemonConfig config) {
  for (std::string& url : *config.mutable_cluster()->mutable_nats()) {
    const size_t end = url.rfind('@');
    if (end == std::string::npos) continue;
    const size_t scheme = url.find("://");
    const size_t start = scheme < end ? scheme + 3 : 0;
    url.replace(start, end - start, "***");
  }
  return config::ToYaml(config);
}

}  // namespace fusion::server
