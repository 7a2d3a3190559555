#include "config/daemon_config.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <string>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "config/address.h"
#include "config/checks.h"
#include "config/fields.h"
#include "config/mqtt_settings.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model/time.h"
#include "core/settings.h"

namespace fusion::config {
namespace {

using core::InvalidSetting;

constexpr uint64_t kKiB = 1024;
constexpr uint64_t kMiB = 1024 * kKiB;
constexpr uint64_t kGiB = 1024 * kMiB;
constexpr uint32_t kMostThreads = 1024;

v1::DaemonConfig BuiltInDefaults() {
  v1::DaemonConfig config;
  config.set_listen(kDefaultGrpcAddress);
  config.set_http(kDefaultHttpAddress);
  config.set_data_dir("fusiond-data");
  config.set_durability(v1::DURABILITY_SYNCED);
  config.set_threads(std::clamp(std::thread::hardware_concurrency(), 1U, kMostThreads));
  config.set_selection_cpu_share(0.25);
  config.set_snapshot_after_bytes(16 * kMiB);
  config.mutable_drain_timeout()->set_seconds(10);
  config.mutable_logging()->set_level(v1::LOG_LEVEL_INFO);
  config.mutable_logging()->set_format(v1::LOG_FORMAT_TEXT);
  config.mutable_cluster()->set_replicas(3);
  config.mutable_cluster()->set_name("fusion");
  config.mutable_cluster()->set_partitions(16);
  config.mutable_cluster()->mutable_timeout()->set_seconds(5);
  config.mutable_metrics()->set_max_sensors_per_group(1000);
  config.mutable_metrics()->set_max_series_per_sensor(10);
  config.mutable_metrics()->mutable_stale_after()->set_seconds(300);
  config.mutable_remote_write()->mutable_lateness()->set_seconds(20);
  *config.mutable_mqtt() = MqttDefaults();
  v1::DaemonLimits& limits = *config.mutable_limits();
  limits.set_max_groups(10'000);
  limits.set_max_memory_bytes(8 * kGiB);
  limits.set_max_group_queue_bytes(16 * kMiB);
  limits.set_max_queue_bytes(256 * kMiB);
  limits.set_max_message_bytes(4 * kMiB);
  limits.set_max_body_bytes(32 * kMiB);
  limits.set_max_streams(1024);
  limits.set_max_connections(1024);
  limits.mutable_idle_timeout()->set_seconds(300);
  return config;
}

void CheckProcess(const v1::DaemonConfig& config, Checks& checks) {
  for (const auto& [key, text] : {std::pair("listen", config.listen()), {"http", config.http()}}) {
    checks.Require(ParseAddress(text).has_value(), key,
                   "must be HOST:PORT, such as 127.0.0.1:7878, not " + core::Quoted(text));
  }
  checks.Require(config.listen() != config.http() || absl::EndsWith(config.http(), ":0"), "http",
                 "must differ from \"listen\"");
  checks.Require(!config.data_dir().empty(), "data_dir", "must not be empty");
  checks.Require(!config.backup_dir().empty(), "backup_dir", "must not be empty");
  checks.Require(config.durability() != v1::DURABILITY_UNSPECIFIED, "durability",
                 "must be synced or written");
  checks.Count("threads", config.threads(), 1, kMostThreads);
  checks.Require(config.selection_cpu_share() > 0 && config.selection_cpu_share() <= 1,
                 "selection_cpu_share",
                 absl::StrCat("must be above 0 and at most 1, not ", config.selection_cpu_share()));
  checks.Size("snapshot_after_bytes", config.snapshot_after_bytes(), 1, 1024 * kGiB);
  checks.Time("drain_timeout", config.drain_timeout(), 0, 3600 * core::kSecond);
}

void CheckCluster(const v1::ClusterSettings& cluster, Checks& checks) {
  checks.Count("cluster.replicas", cluster.replicas(), 1, 5);
  const std::string& name = cluster.name();
  const auto plain = [](char letter) { return absl::ascii_isalnum(letter) || letter == '-'; };
  checks.Require(!name.empty() && name.size() <= 32 && std::ranges::all_of(name, plain),
                 "cluster.name",
                 "must be 1 to 32 letters, digits and hyphens, not " + core::Quoted(name));
  checks.Count("cluster.partitions", cluster.partitions(), 1, 256);
  for (const uint32_t partition : cluster.follow()) {
    checks.Count("cluster.follow", partition, 0, cluster.partitions() - 1);
  }
  if (cluster.has_max_stream_bytes()) {
    checks.Size("cluster.max_stream_bytes", cluster.max_stream_bytes(), 4 * kMiB, kGiB << 20);
  }
  checks.Time("cluster.timeout", cluster.timeout(), core::kSecond, 60 * core::kSecond);
  checks.Require(cluster.has_cert_file() == cluster.has_key_file(), "cluster.cert_file",
                 "and cluster.key_file go together");
  checks.Require(cluster.has_user() == cluster.has_password_file(), "cluster.user",
                 "and cluster.password_file go together");
}

void CheckLimits(const v1::DaemonLimits& limits, Checks& checks) {
  constexpr uint64_t kMostBytes = kMiB * kGiB;
  checks.Count("limits.max_groups", limits.max_groups(), 1, 10'000'000);
  checks.Size("limits.max_memory_bytes", limits.max_memory_bytes(), 1, kMostBytes);
  checks.Size("limits.max_group_queue_bytes", limits.max_group_queue_bytes(), 1, kMostBytes);
  checks.Size("limits.max_queue_bytes", limits.max_queue_bytes(), 1, kMostBytes);
  checks.Size("limits.max_message_bytes", limits.max_message_bytes(), kKiB, 512 * kMiB);
  checks.Size("limits.max_body_bytes", limits.max_body_bytes(), kKiB, kGiB);
  checks.Count("limits.max_streams", limits.max_streams(), 1, 1'000'000);
  checks.Count("limits.max_connections", limits.max_connections(), 1, 1'000'000);
  // gRPC counts it in 31 bits of milliseconds.
  checks.Time("limits.idle_timeout", limits.idle_timeout(), core::kSecond / 10,
              core::kSecond * 7 * 24 * 3600);
}

void CheckHttp(const v1::DaemonConfig& config, Checks& checks) {
  for (const std::string& host : config.http_allowed_hosts()) {
    checks.Require(!host.empty() && host.find_first_of(":/* ") == std::string::npos,
                   "http_allowed_hosts",
                   "must hold plain host names, without a port, not " + core::Quoted(host));
  }
  checks.Time("metrics.stale_after", config.metrics().stale_after(), 0,
              core::kSecond * 365 * 24 * 3600);
}

void CheckTls(const v1::TlsSettings& tls, Checks& checks) {
  checks.Require(tls.has_key_file() || !tls.has_cert_file(), "tls.cert_file", "needs tls.key_file");
  checks.Require(tls.has_cert_file() || !tls.has_key_file(), "tls.key_file", "needs tls.cert_file");
  checks.Require(tls.has_cert_file() || !tls.has_client_ca_file(), "tls.client_ca_file",
                 "needs tls.cert_file and tls.key_file");
  checks.Require(tls.has_client_ca_file() || !tls.require_client_certificate(),
                 "tls.require_client_certificate", "needs tls.client_ca_file");
}

void CheckCaller(const std::string& name, const v1::CallerSettings& caller,
                 const v1::TlsSettings& tls, Checks& checks) {
  const std::string key = ChildKey("auth.callers", name);
  checks.Require(!name.empty(), "auth.callers", "has a caller with no name");
  checks.Require(caller.has_token_file() || caller.has_certificate_name(), key,
                 "needs a token_file or a certificate_name");
  checks.Require(caller.role() != v1::ROLE_UNSPECIFIED, key, "needs a role: read, write or admin");
  if (caller.has_certificate_name()) {
    checks.Require(!caller.certificate_name().empty(), key + ".certificate_name",
                   "must not be empty");
    checks.Require(tls.has_client_ca_file(), key + ".certificate_name", "needs tls.client_ca_file");
  }
  checks.GroupPatterns(key + ".groups", caller.groups());
}

absl::Status ResolveAnonymous(v1::DaemonConfig& config) {
  v1::AuthSettings& auth = *config.mutable_auth();
  if (auth.anonymous() != v1::ROLE_UNSPECIFIED) return absl::OkStatus();
  if (auth.callers().empty() && ListensBeyondLoopback(config) &&
      !config.tls().require_client_certificate()) {
    return InvalidSetting(
        IsLoopback(ParseAddress(config.listen())->host) ? "http" : "listen",
        "reaches beyond this machine, and nobody would be asked who they are. Name callers under "
        "auth.callers, or let everyone in with --set auth.anonymous=read, write or admin");
  }
  auth.set_anonymous(auth.callers().empty() ? v1::ROLE_ADMIN : v1::ROLE_NONE);
  return absl::OkStatus();
}

// Checks settings that stand under `parent`, and gives an error their whole key.
absl::StatusOr<v1::GroupSettings> ResolveUnder(const std::string& parent,
                                               const v1::GroupSettings& settings) {
  absl::StatusOr<v1::GroupSettings> resolved = core::ResolveSettings(settings);
  if (resolved.ok()) return resolved;
  const std::string key = core::SettingKey(resolved.status());
  return InvalidSetting(ChildKey(parent, key), absl::StripPrefix(resolved.status().message(),
                                                                 absl::StrCat("\"", key, "\" ")));
}

absl::Status CheckGroups(const v1::DaemonConfig& config) {
  FUSION_RETURN_IF_ERROR(ResolveUnder("defaults", config.defaults()).status());
  v1::GroupSettings scraped;
  if (config.remote_write().has_step()) *scraped.mutable_step() = config.remote_write().step();
  *scraped.mutable_lateness() = config.remote_write().lateness();
  FUSION_RETURN_IF_ERROR(ResolveUnder("remote_write", scraped).status());
  if (config.groups().size() > config.limits().max_groups()) {
    return InvalidSetting("groups", "has more groups than limits.max_groups allows");
  }
  for (const auto& [name, own] : std::map(config.groups().begin(), config.groups().end())) {
    const std::string key = ChildKey("groups", name);
    v1::GroupSettings settings = config.defaults();
    core::Overlay(own, &settings);
    FUSION_ASSIGN_OR_RETURN(settings, ResolveUnder(key, settings));
    const absl::Status named =
        core::CheckName("its name", name, settings.limits().max_name_bytes());
    if (!named.ok()) return InvalidSetting(key, absl::StrCat("is refused: ", named.message()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::DaemonConfig> ResolveDaemonConfig(v1::DaemonConfig given) {
  if (given.tls().has_client_ca_file() && !given.tls().has_require_client_certificate()) {
    given.mutable_tls()->set_require_client_certificate(true);
  }
  v1::DaemonConfig config = BuiltInDefaults();
  core::Overlay(given, &config);
  if (!config.has_backup_dir()) {
    config.set_backup_dir(std::filesystem::path(config.data_dir()) / "backups");
  }
  Checks checks;
  CheckProcess(config, checks);
  CheckCluster(config.cluster(), checks);
  CheckLimits(config.limits(), checks);
  CheckHttp(config, checks);
  CheckTls(config.tls(), checks);
  CheckMqtt(config.mqtt(), checks);
  for (const auto& [name, caller] : config.auth().callers()) {
    CheckCaller(name, caller, config.tls(), checks);
  }
  FUSION_RETURN_IF_ERROR(checks.status());
  FUSION_RETURN_IF_ERROR(ResolveAnonymous(config));
  FUSION_RETURN_IF_ERROR(CheckGroups(config));
  return config;
}

bool ListensBeyondLoopback(const v1::DaemonConfig& config) {
  return !IsLoopback(ParseAddress(config.listen())->host) ||
         !IsLoopback(ParseAddress(config.http())->host);
}

}  // namespace fusion::config
