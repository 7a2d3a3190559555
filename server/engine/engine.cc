// An engine's life: opening, starting, new settings, and stopping.

#include "server/engine/engine.h"

#include <google/protobuf/util/message_differencer.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <thread>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "fusion/state/v1/group.pb.h"
#include "server/engine/parts.h"
#include "server/log/embedded_log.h"

namespace fusion::server {
namespace {

// Whether the group's settings differ from `settings`. A copy of it tries them first.
absl::StatusOr<bool> WouldChange(const GroupMachine& machine, const v1::GroupSettings& settings) {
  if (!machine.exists()) return true;
  if (google::protobuf::util::MessageDifferencer::Equivalent(machine.group().given_settings(),
                                                             settings) &&
      machine.group().given_settings().ByteSizeLong() == settings.ByteSizeLong()) {
    return false;
  }
  FUSION_ASSIGN_OR_RETURN(const auto copy, core::Group::Load(machine.TakeSnapshot().state(), {}));
  FUSION_RETURN_IF_ERROR(copy->Reconfigure(settings));
  return true;
}

// Gives a group exactly these settings, and makes it if need be.
state::v1::Command ReplaceSettings(const v1::GroupSettings& settings) {
  state::v1::Command command;
  *command.mutable_create_with() = settings;
  *command.mutable_update()->mutable_settings() = settings;
  const google::protobuf::Descriptor& keys = *v1::GroupSettings::descriptor();
  for (int key = 0; key < keys.field_count(); ++key) {
    command.mutable_update()->add_clear(keys.field(key)->name());
  }
  return command;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Engine>> Engine::Open(const v1::DaemonConfig& config) {
  const uint32_t cores = std::max(1U, std::thread::hardware_concurrency());
  return Open(config, NewThreadedRuntime(config.threads() != 0 ? config.threads() : cores));
}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Open(const v1::DaemonConfig& config,
                                                     std::unique_ptr<Runtime> runtime) {
  FUSION_ASSIGN_OR_RETURN(auto data, DataDirectory::Open(config.data_dir()));
  const bool clustered = !config.cluster().nats().empty();
  FUSION_RETURN_IF_ERROR(data->Claim(clustered ? config.cluster().name() : ""));
  std::unique_ptr<CommandLog> log;
  ClusterLog* cluster = nullptr;
  if (clustered) {
    FUSION_ASSIGN_OR_RETURN(auto opened,
                            ClusterLog::Open(config, &data->database(), runtime.get()));
    cluster = opened.get();
    log = std::move(opened);
  } else {
    log = std::make_unique<EmbeddedLog>(&data->database(), runtime.get(),
                                        config.durability() != v1::DURABILITY_WRITTEN);
  }
  auto parts = std::make_unique<Parts>(std::move(runtime), std::move(data), std::move(log));
  parts->context.cluster = cluster;
  parts->SetConfig(config);
  return std::unique_ptr<Engine>(new Engine(std::move(parts)));
}

Engine::Engine(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Engine::~Engine() { Stop(); }

absl::Status Engine::Start() {
  Parts& parts = *parts_;
  ClusterLog* cluster = parts.context.cluster;
  FUSION_RETURN_IF_ERROR(cluster != nullptr ? parts.JoinCluster()
                                            : parts.log->Start(&parts.directory));
  parts.Maintain();
  FUSION_RETURN_IF_ERROR(parts.ConfigureGroups(*parts.Config()));
  parts.context.live = true;
  for (const auto& host : parts.directory.All()) host->GoLive();
  parts.phase = Parts::Phase::kServing;
  if (cluster != nullptr) {
    cluster->Serve(
        [this](const auto& call, const auto& done) { parts_->Serve(*this, call, done); });
  }
  return absl::OkStatus();
}

absl::Status Engine::Readiness() const {
  FUSION_RETURN_IF_ERROR(parts_->CheckServing());
  return parts_->log->Health();
}

absl::Status Engine::Reconfigure(const v1::DaemonConfig& config) {
  FUSION_RETURN_IF_ERROR(parts_->CheckServing());
  FUSION_RETURN_IF_ERROR(parts_->ConfigureGroups(config));
  parts_->SetConfig(config);
  return absl::OkStatus();
}

void Engine::Stop() {
  Parts& parts = *parts_;
  const Parts::Phase was = parts.phase.exchange(Parts::Phase::kStopping);
  if (was == Parts::Phase::kStopping) return;
  HostContext& context = parts.context;
  context.live = false;
  if (context.cluster != nullptr) context.cluster->Withdraw();
  context.selections.Cancel();
  for (const auto& host : parts.directory.All()) host->ReleaseWatchers();
  parts.runtime->Await([&] { return parts.requests == 0 && context.proposals == 0; });

  // After a start that failed, the state in memory must not replace what is stored.
  if (context.cluster != nullptr) {
    context.cluster->Stop();
  } else if (was == Parts::Phase::kServing && parts.log->Health().ok()) {
    for (const auto& host : parts.directory.All()) {
      parts.runtime->Await([&] { return !context.snapshots.Busy(); });
      Blocking<bool>(*parts.runtime,
                     [&](auto done) { host->TakeSnapshot([done] { done(true); }); });
    }
    parts.runtime->Await([&] { return context.snapshots.Idle(); });
    if (const absl::Status flushed = context.database->Flush(); !flushed.ok()) {
      spdlog::warn("{}", std::string(flushed.message()));
    }
  }
  parts.runtime->Halt();
}

EngineStats Engine::Stats() const {
  const HostContext& context = parts_->context;
  EngineStats stats = {.groups = static_cast<uint64_t>(context.groups),
                       .memory_bytes = static_cast<uint64_t>(context.memory_bytes),
                       .queued_bytes = static_cast<uint64_t>(parts_->queued_bytes),
                       .overloaded_writes = parts_->overloaded_writes,
                       .failed_writes = context.failed_writes,
                       .queue_wait = context.queue_wait.Read(),
                       .log_write = context.log_write.Read(),
                       .selection = context.selections.timings(),
                       .snapshot = context.snapshots.timings()};
  if (context.cluster != nullptr) {
    stats.snapshot = parts_->checkpoint_time.Read();
    stats.log_lag = context.cluster->Lag();
    stats.log_stale_seconds = static_cast<double>(context.cluster->StaleFor()) / core::kSecond;
    stats.replica_mismatches = context.cluster->mismatches();
  }
  return stats;
}

std::shared_ptr<const v1::DaemonConfig> Engine::Parts::Config() const {
  const std::lock_guard lock(config_mutex);
  return config;
}

void Engine::Parts::SetConfig(const v1::DaemonConfig& config) {
  context.selections.SetBudget(config.selection_cpu_share());
  context.snapshots.SetInterval(config.snapshot_after_bytes());
  if (context.cluster != nullptr) {
    context.cluster->SetSnapshotInterval(config.snapshot_after_bytes());
  }
  auto copy = std::make_shared<const v1::DaemonConfig>(config);
  const std::lock_guard lock(config_mutex);
  this->config = std::move(copy);
}

absl::Status Engine::Parts::CheckServing() const {
  switch (phase) {
    case Phase::kStarting:
      return absl::UnavailableError("the daemon is restoring its groups");
    case Phase::kStopping:
      return absl::UnavailableError("the daemon is stopping");
    default:
      return absl::OkStatus();
  }
}

absl::Status Engine::Parts::ConfigureGroups(const v1::DaemonConfig& config) {
  std::vector<std::pair<GroupDirectory::Host, state::v1::Command>> changes;
  for (const auto& named : config.groups()) {
    if (!Follows(named.first)) continue;
    v1::GroupSettings settings = config.defaults();
    core::Overlay(named.second, &settings);
    const GroupDirectory::Host host = directory.FindOrAdd(named.first);
    const auto differs = Blocking<absl::StatusOr<bool>>(*runtime, [&](auto done) {
      host->Read([&, done](const GroupMachine& machine) { done(WouldChange(machine, settings)); });
    });
    FUSION_RETURN_IF_ERROR(
        core::WithContext(differs.status(), absl::StrCat("group ", core::Quoted(named.first))));
    if (*differs) changes.emplace_back(host, ReplaceSettings(settings));
  }
  for (const auto& [host, command] : changes) FUSION_RETURN_IF_ERROR(Commit(*host, command));
  return absl::OkStatus();
}

absl::Status Engine::Parts::Commit(GroupHost& host, const state::v1::Command& command) {
  while (true) {
    const Outcome outcome =
        Blocking<Outcome>(*runtime, [&](auto done) { host.Propose(command, 0, done); });
    // A daemon that starts waits for its cluster. These commands do no harm if they apply twice.
    if (context.cluster == nullptr || phase != Phase::kStarting ||
        !absl::IsUnavailable(outcome.status())) {
      return outcome.status();
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
  }
}

void Engine::Parts::Maintain() {
  runtime->Post(Lane::kSnapshot, [this] {
    directory.Sweep();
    if (const absl::Status health = context.database->Health(); !health.ok()) {
      const bool failed = !context.database->Resume().ok();
      if (!failed) spdlog::info("the data directory can be written again");
      if (!std::exchange(disk_failed, failed) && failed) {
        spdlog::error("writes are refused: {}", std::string(health.message()));
      }
    }
    runtime->After(core::kSecond, [this] { Maintain(); });
  });
}

}  // namespace fusion::server
