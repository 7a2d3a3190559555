#include "server/daemon/daemon.h"

#include <spdlog/spdlog.h>

#include <chrono>
#include <cstdio>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "config/daemon_config.h"
#include "config/mqtt_settings.h"
#include "config/values.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/access/access.h"
#include "server/daemon/logging.h"
#include "server/daemon/process.h"
#include "server/engine/changed_keys.h"
#include "server/engine/engine.h"
#include "server/grpc/grpc_server.h"
#include "server/http/http_service.h"
#include "server/mqtt/bridge.h"

namespace fusion::server {
namespace {

// How soon gRPC's health service follows the engine.
constexpr std::chrono::milliseconds kHealthInterval(200);

void WarnOfExposure(const v1::DaemonConfig& config) {
  const std::optional<config::BrokerUrl> broker = config::ParseBrokerUrl(config.mqtt().url());
  if (broker && config.mqtt().has_password_file() && !broker->tls &&
      !config::IsLoopback(broker->address.host)) {
    spdlog::warn("the MQTT password crosses the network in plain text; use mqtts:// in mqtt.url");
  }
  if (!config::ListensBeyondLoopback(config)) return;
  if (config.auth().anonymous() > v1::ROLE_NONE && !config.tls().require_client_certificate()) {
    spdlog::warn("whoever can reach this machine has the {} role (auth.anonymous)",
                 config::EnumWord(config.auth().anonymous()));
  }
  if (!config.auth().callers().empty() && !config.tls().has_cert_file()) {
    spdlog::warn("tokens cross the network in plain text; set tls.cert_file and tls.key_file");
  }
}

class Daemon {
 public:
  Daemon(Sources sources, Setup setup)
      : sources_(std::move(sources)),
        config_(std::move(setup.config)),
        access_(std::move(setup.access_rules)),
        mqtt_login_(std::move(setup.mqtt_login)) {}

  // The ports wait for the engine's last answers as they close.
  ~Daemon() {
    mqtt_ = nullptr;
    if (engine_ != nullptr) engine_->Stop();
  }

  // The ports open before the groups are restored, so that probes can tell "starting" from "dead".
  absl::Status Start() {
    const Interruptible interruptible(Interruptible::ExitCode::kZero);
    spdlog::info("{} is starting, with its data in {}", NameAndVersion(), config_.data_dir());
    WarnOfExposure(config_);
    if (!sources_.backup.empty()) {
      FUSION_RETURN_IF_ERROR(Engine::RestoreBackup(config_, sources_.backup));
    }
    FUSION_ASSIGN_OR_RETURN(engine_, Engine::Open(config_));
    FUSION_ASSIGN_OR_RETURN(grpc_, GrpcServer::Start(config_, *engine_, access_));
    FUSION_ASSIGN_OR_RETURN(http_, HttpService::Start(config_, *engine_, access_));
    FUSION_RETURN_IF_ERROR(engine_->Start());
    mqtt_ = std::make_unique<MqttBridge>(engine_.get(), &http_->metrics().mqtt());
    mqtt_->Configure(*mqtt_login_);
    ReportHealth();
    spdlog::info("ready: gRPC on {}, and the dashboard at {}://{}/", grpc_->address(),
                 access_.tls() ? "https" : "http", http_->address());
    return absl::OkStatus();
  }

  std::string Ports() const {
    return absl::StrCat("grpc ", grpc_->address(), "\nhttp ", http_->address(), "\n");
  }

  void ServeUntilStopped() {
    for (Order order = Order::kNone; order != Order::kStop; order = AwaitOrder(kHealthInterval)) {
      if (order == Order::kReload) {
        const absl::Status status = Reload();
        http_->NoteReload(status.ok());
        if (!status.ok()) {
          spdlog::error("reload refused, so the old settings stay: {}",
                        static_cast<std::string>(status.message()));
        }
      }
      ReportHealth();
    }
  }

  void Drain() {
    const core::Nanos timeout = core::ToNanos(config_.drain_timeout());
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::nanoseconds(timeout);
    grpc_->Drain();
    spdlog::info("stopping: requests under way have {} to finish", config::DurationText(timeout));
    mqtt_->Stop(deadline);
    const bool http_drained = http_->Drain(deadline);
    if (!grpc_->AwaitDrained(deadline) || !http_drained) {
      spdlog::warn("drain_timeout has passed, so the remaining calls are cut off");
    }
  }

 private:
  void ReportHealth() { grpc_->SetHealthy(engine_->Readiness().ok()); }

  // All that can fail comes before all that cannot, so a reload applies whole or not at all.
  absl::Status Reload() {
    FUSION_ASSIGN_OR_RETURN(Setup setup, ReloadSetup(sources_, config_));
    FUSION_RETURN_IF_ERROR(engine_->Reconfigure(setup.config));
    // Only the keys, since a value may hold a secret.
    const std::vector<std::string> changed = ChangedKeys(config_, setup.config);
    config_ = std::move(setup.config);
    access_.Replace(std::move(setup.access_rules));
    http_->Reconfigure(config_);
    ConfigureLogging(config_.logging());
    mqtt_login_ = std::move(setup.mqtt_login);
    mqtt_->Configure(*mqtt_login_);
    WarnOfExposure(config_);
    if (!changed.empty()) spdlog::info("changed settings: {}", absl::StrJoin(changed, ", "));
    if (setup.awaiting_restart.empty()) {
      spdlog::info("reloaded the settings");
    } else {
      spdlog::warn("reloaded the settings, but these need a restart: {}",
                   absl::StrJoin(setup.awaiting_restart, ", "));
    }
    return absl::OkStatus();
  }

  Sources sources_;
  v1::DaemonConfig config_;
  Access access_;
  std::shared_ptr<const MqttLogin> mqtt_login_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<GrpcServer> grpc_;
  std::unique_ptr<HttpService> http_;
  std::unique_ptr<MqttBridge> mqtt_;
};

absl::Status Serve(const Sources& sources, Setup setup, const std::string& port_file) {
  auto daemon = std::make_unique<Daemon>(sources, std::move(setup));
  FUSION_RETURN_IF_ERROR(daemon->Start());
  if (!port_file.empty()) FUSION_RETURN_IF_ERROR(WriteAtomically(port_file, daemon->Ports()));
  daemon->ServeUntilStopped();

  const Interruptible by_a_second_signal(Interruptible::ExitCode::kSignal);
  if (!port_file.empty()) std::remove(port_file.c_str());
  daemon->Drain();
  daemon = nullptr;
  spdlog::info("stopped");
  return absl::OkStatus();
}

}  // namespace

std::string NameAndVersion() { return "fusiond " FUSIOND_VERSION; }

absl::Status RunDaemon(const Sources& sources, Setup setup, const std::string& port_file) {
  PrepareProcess();
  ConfigureLogging(setup.config.logging());
  absl::Status status = Serve(sources, std::move(setup), port_file);
  if (!status.ok()) spdlog::error("{}", static_cast<std::string>(status.message()));
  return status;
}

}  // namespace fusion::server
