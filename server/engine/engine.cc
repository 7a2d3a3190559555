#include "server/engine/engine.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <thread>

#include "core/model/errors.h"
#include "server/engine/backups.h"
#include "server/engine/blocking.h"
#include "server/engine/configured_groups.h"
#include "server/engine/disk_keeper.h"
#include "server/engine/group_lister.h"
#include "server/engine/group_reader.h"
#include "server/engine/group_writer.h"
#include "server/engine/history_analysis.h"
#include "server/engine/history_pages.h"
#include "server/engine/joining.h"
#include "server/engine/peer_calls.h"
#include "server/engine/peer_methods.h"
#include "server/engine/snapshot_sweep.h"
#include "server/log/embedded_log.h"

namespace fusion::server {
namespace {

int CoresOfMachine() { return static_cast<int>(std::max(1U, std::thread::hardware_concurrency())); }

int ThreadsOf(const v1::DaemonConfig& config) {
  return config.threads() != 0 ? static_cast<int>(config.threads()) : CoresOfMachine();
}

// A single daemon that stops leaves a snapshot of each group, and no log.
absl::Status ReduceToSnapshots(v1::DaemonConfig config) {
  config.clear_cluster();
  config.clear_groups();
  FUSION_ASSIGN_OR_RETURN(const auto engine, Engine::Open(config));
  return engine->Start();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Engine>> Engine::Open(const v1::DaemonConfig& config) {
  return Open(config, NewThreadedRuntime(ThreadsOf(config)));
}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Open(const v1::DaemonConfig& config,
                                                     std::unique_ptr<Runtime> runtime) {
  FUSION_ASSIGN_OR_RETURN(auto data, DataDirectory::Open(config.data_dir()));
  const bool clustered = !config.cluster().nats().empty();
  FUSION_RETURN_IF_ERROR(data->Claim(clustered ? config.cluster().name() : ""));
  // So that the first write can be told from an acknowledged one too, should it be torn.
  if (clustered || config.durability() != v1::DURABILITY_WRITTEN) {
    FUSION_RETURN_IF_ERROR(data->database().Sync());
  }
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
  std::unique_ptr<Engine> engine(
      new Engine(std::move(runtime), std::move(data), std::move(log), cluster));
  engine->SetConfig(config);
  return engine;
}

absl::Status Engine::RestoreBackup(const v1::DaemonConfig& config, const std::string& backup) {
  const v1::ClusterSettings& cluster = config.cluster();
  if (cluster.nats().empty()) return DataDirectory::Restore(backup, config.data_dir());
  if (!cluster.follow().empty()) {
    return absl::InvalidArgumentError(
        "--restore needs a daemon that follows every partition; leave cluster.follow out this "
        "once");
  }
  FUSION_RETURN_IF_ERROR(DataDirectory::Restore(backup, config.data_dir()));
  FUSION_RETURN_IF_ERROR(ReduceToSnapshots(config));
  FUSION_ASSIGN_OR_RETURN(const auto data, DataDirectory::Open(config.data_dir()));
  FUSION_ASSIGN_OR_RETURN(const bool reduced, data->database().IsEmpty(Table::kLog));
  if (!reduced) return absl::UnavailableError("the backup's groups could not all be saved again");
  return data->HandTo(cluster.name());
}

absl::StatusOr<std::string> Engine::Salvage(const v1::DaemonConfig& config) {
  return DataDirectory::Salvage(config.data_dir());
}

Engine::Engine(std::unique_ptr<Runtime> runtime, std::unique_ptr<DataDirectory> data,
               std::unique_ptr<CommandLog> log, ClusterLog* cluster)
    : runtime_(std::move(runtime)),
      data_(std::move(data)),
      log_(std::move(log)),
      cluster_(cluster),
      context_(std::make_unique<HostContext>(runtime_.get(), &data_->database(), log_.get())),
      directory_(std::make_unique<GroupDirectory>(context_.get())),
      writer_(std::make_unique<GroupWriter>(directory_.get(), context_.get(), &config_)),
      reader_(std::make_unique<GroupReader>(directory_.get(), context_.get())),
      lister_(std::make_unique<GroupLister>(directory_.get(), context_.get())),
      backups_(std::make_unique<Backups>(data_.get(), context_.get())),
      peer_calls_(std::make_unique<PeerCalls>()),
      disk_(std::make_unique<DiskKeeper>(&data_->database(), runtime_.get())),
      sweep_(std::make_unique<SnapshotSweep>(directory_.get(), context_.get())) {
  context_->cluster = cluster;
  context_->sweep = sweep_.get();
  if (cluster == nullptr) return;
  cluster->checkpoints().Observe([this](auto start) { checkpoint_time_.RecordSince(start); });
}

Engine::~Engine() { Stop(); }

absl::Status Engine::Start() {
  FUSION_RETURN_IF_ERROR(cluster_ != nullptr ? JoinCluster(*directory_, *context_)
                                             : log_->Start(directory_.get()));
  Maintain();
  FUSION_RETURN_IF_ERROR(
      ConfigureGroups(*config_.Get(), *directory_, *context_, WhenUnavailable::kRetry));
  context_->live = true;
  for (const auto& host : directory_->All()) host->GoLive();
  gate_.Enter(RequestGate::Phase::kServing);
  if (cluster_ != nullptr) ServePeers();
  return absl::OkStatus();
}

absl::Status Engine::Readiness() const {
  FUSION_RETURN_IF_ERROR(gate_.CheckServing());
  FUSION_RETURN_IF_ERROR(context_->database->Room());
  return log_->Health();
}

absl::Status Engine::Reconfigure(const v1::DaemonConfig& config) {
  FUSION_RETURN_IF_ERROR(gate_.CheckServing());
  FUSION_RETURN_IF_ERROR(ConfigureGroups(config, *directory_, *context_, WhenUnavailable::kFail));
  SetConfig(config);
  return absl::OkStatus();
}

void Engine::SetConfig(const v1::DaemonConfig& config) {
  context_->selections.SetBudget(config.selection_cpu_share());
  context_->snapshots.SetInterval(config.snapshot_after_bytes());
  sweep_->Configure(config.snapshot_after_bytes(), std::min(ThreadsOf(config), CoresOfMachine()));
  if (cluster_ != nullptr) cluster_->SetSnapshotInterval(config.snapshot_after_bytes());
  context_->max_memory_bytes = config.limits().max_memory_bytes();
  config_.Set(config);
}

void Engine::Maintain() {
  runtime_->Post(Lane::kSnapshot, [this] {
    directory_->Sweep();
    disk_->Tend();
    runtime_->After(core::kSecond, [this] { Maintain(); });
  });
}

void Engine::Stop() {
  const RequestGate::Phase was = gate_.Enter(RequestGate::Phase::kStopping);
  if (was == RequestGate::Phase::kStopping) return;
  context_->live = false;
  if (cluster_ != nullptr) cluster_->Withdraw();
  context_->selections.Cancel();
  for (const auto& host : directory_->All()) host->ReleaseWatchers();
  runtime_->Await([&] { return gate_.Idle() && context_->proposals == 0; });

  // After a start that failed, the state in memory must not replace what is stored.
  if (cluster_ != nullptr) {
    cluster_->Stop();
  } else if (was == RequestGate::Phase::kServing && log_->Health().ok()) {
    for (const auto& host : directory_->All()) {
      runtime_->Await([&] { return !context_->snapshots.Busy(); });
      Blocking<bool>(*runtime_, [&](auto done) { host->TakeSnapshot([done] { done(true); }); });
    }
    runtime_->Await([&] { return context_->snapshots.Idle(); });
    if (const absl::Status flushed = context_->database->Flush(); !flushed.ok()) {
      spdlog::warn("{}", std::string(flushed.message()));
    }
  }
  runtime_->Halt();
  // The next start would not know of it.
  context_->database->Reclaim().IgnoreError();
}

EngineStats Engine::Stats() const {
  EngineStats stats = {.groups = static_cast<uint64_t>(context_->groups),
                       .memory_bytes = static_cast<uint64_t>(context_->memory_bytes),
                       .claimed_bytes = static_cast<uint64_t>(context_->claimed_bytes),
                       .queued_bytes = writer_->queued_bytes(),
                       .overloaded_writes = writer_->overloaded_writes(),
                       .failed_writes = context_->failed_writes,
                       .queue_wait = context_->queue_wait.Read(),
                       .log_write = context_->log_write.Read(),
                       .selection = context_->selections.timings(),
                       .snapshot = context_->snapshots.timings()};
  if (const Nanos last = backups_->last(); last != 0) {
    stats.last_backup_seconds = static_cast<double>(last) / core::kSecond;
  }
  if (cluster_ != nullptr) {
    stats.snapshot = checkpoint_time_.Read();
    stats.log_lag = cluster_->Lag();
    stats.log_stale_seconds = static_cast<double>(cluster_->StaleFor()) / core::kSecond;
    stats.replica_mismatches = cluster_->mismatches();
  }
  return stats;
}

template <typename Request, typename Response>
bool Engine::AdmitHere(const Request& request, Reply<Response>& reply, const char* method) {
  if (!gate_.Admit(reply)) return false;
  if (Follows(cluster_, request.group())) return true;
  PassOn(*cluster_, cluster_->PartitionOf(request.group()), CallOf(request, method),
         Parsing(std::move(reply)));
  return false;
}

template <typename Request, typename Response, typename Read>
void Engine::Query(const Request& request, Reply<Response> reply, Read read) {
  if (AdmitHere(request, reply)) reader_->Query(request.group(), std::move(reply), std::move(read));
}

template <typename Request, typename Response, typename Fill>
void Engine::Change(const Request& request, Reply<Response> reply, Fill fill) {
  if (!AdmitHere(request, reply)) return;
  state::v1::Command command;
  fill(command);
  writer_->Propose(request.group(), std::move(command), std::move(reply));
}

void Engine::Handle(v1::IngestRequest request, Reply<v1::IngestResponse> reply) {
  if (!gate_.Admit(reply)) return;
  writer_->Ingest(std::move(request), nullptr, GroupWriter::WhenFull::kRefuse, std::move(reply));
}

bool Engine::IngestStreamed(v1::IngestRequest request, Reply<v1::IngestResponse> reply) {
  return !gate_.Admit(reply) || writer_->Ingest(std::move(request), nullptr,
                                                GroupWriter::WhenFull::kTell, std::move(reply));
}

void Engine::IngestSamples(v1::IngestRequest request, SampleOrigin origin,
                           Reply<v1::IngestResponse> reply) {
  if (!gate_.Admit(reply)) return;
  writer_->Ingest(std::move(request), &origin, GroupWriter::WhenFull::kRefuse, std::move(reply));
}

void Engine::Together(absl::FunctionRef<void()> requests) { runtime_->Together(requests); }

void Engine::Handle(const v1::CreateGroupRequest& request, Reply<v1::Group> reply) {
  if (AdmitHere(request, reply)) writer_->Create(request, std::move(reply));
}

void Engine::Handle(const v1::UpdateGroupRequest& request, Reply<v1::Group> reply) {
  Change(request, std::move(reply), [&](state::v1::Command& command) {
    *command.mutable_update()->mutable_settings() = request.settings();
    *command.mutable_update()->mutable_clear() = request.clear();
  });
}

void Engine::Handle(const v1::DeleteGroupRequest& request, Reply<v1::DeleteGroupResponse> reply) {
  Change(request, std::move(reply),
         [&](state::v1::Command& command) { command.mutable_delete_(); });
}

void Engine::Handle(const v1::RewindClockRequest& request, Reply<v1::RewindClockResponse> reply) {
  Reply<v1::RewindClockResponse> logged = [group = request.group(),
                                           reply = std::move(reply)](auto response) {
    if (response.ok()) {
      spdlog::info(
          "set the clock of group {} back to {}, which erased {} steps and {} waiting readings",
          core::Quoted(group), core::FormatTime(response->time_ns()), response->erased_steps(),
          response->discarded_readings());
    }
    reply(std::move(response));
  };
  Change(request, std::move(logged),
         [&](state::v1::Command& command) { command.set_rewind_to_ns(request.time_ns()); });
}

void Engine::Handle(const v1::ResetSensorRequest& request, Reply<v1::ResetSensorResponse> reply) {
  Change(request, std::move(reply),
         [&](state::v1::Command& command) { command.set_reset_sensor(request.sensor()); });
}

void Engine::Handle(const v1::RemoveSensorRequest& request, Reply<v1::RemoveSensorResponse> reply) {
  Change(request, std::move(reply),
         [&](state::v1::Command& command) { command.set_remove_sensor(request.sensor()); });
}

void Engine::Handle(const v1::PauseSensorRequest& request, Reply<v1::PauseSensorResponse> reply) {
  Nanos until = request.until_ns();
  if (request.has_duration()) {
    const Nanos duration = core::ToNanos(request.duration());
    if (duration <= 0 || until != 0) {
      return reply(
          absl::InvalidArgumentError("a pause takes a duration above 0, or until_ns, or neither"));
    }
    // Up to a whole second, since people read it.
    until = (runtime_->WallTime() + duration + core::kSecond - 1) / core::kSecond * core::kSecond;
  }
  Change(request, std::move(reply), [&](state::v1::Command& command) {
    command.mutable_pause_sensor()->set_sensor(request.sensor());
    command.mutable_pause_sensor()->set_until_ns(until);
  });
}

void Engine::Handle(const v1::ResumeSensorRequest& request, Reply<v1::ResumeSensorResponse> reply) {
  Change(request, std::move(reply),
         [&](state::v1::Command& command) { command.set_resume_sensor(request.sensor()); });
}

void Engine::Handle(const v1::RenameSensorRequest& request, Reply<v1::RenameSensorResponse> reply) {
  Change(request, std::move(reply), [&](state::v1::Command& command) {
    command.mutable_rename_sensor()->set_sensor(request.sensor());
    command.mutable_rename_sensor()->set_new_name(request.new_name());
    command.mutable_rename_sensor()->set_replace(request.replace());
  });
}

void Engine::Handle(const v1::ImportModelRequest& request, Reply<v1::Group> reply) {
  if (AdmitHere(request, reply)) writer_->Import(request, std::move(reply));
}

void Engine::Handle(const v1::ExportModelRequest& request, Reply<v1::ExportModelResponse> reply) {
  Query(request, std::move(reply),
        [](const GroupMachine& machine) -> absl::StatusOr<v1::ExportModelResponse> {
          v1::ExportModelResponse response;
          FUSION_ASSIGN_OR_RETURN(*response.mutable_model(), machine.group().ExportModel());
          return response;
        });
}

void Engine::Handle(const v1::ListEventsRequest& request, Reply<v1::ListEventsResponse> reply) {
  Query(request, std::move(reply), [request](const GroupMachine& machine) {
    const std::vector<v1::Event> events = machine.group().Events(
        request.start_time_ns(), request.end_time_ns() == 0 ? INT64_MAX : request.end_time_ns());
    v1::ListEventsResponse response;
    response.mutable_events()->Add(events.begin(), events.end());
    response.set_forgotten(machine.group().pipeline().timeline().forgotten());
    return response;
  });
}

void Engine::Handle(const v1::GetDecisionRequest& request, Reply<v1::GetDecisionResponse> reply) {
  Query(request, std::move(reply), [this](const GroupMachine& machine) {
    return machine.CurrentDecision(runtime_->WallTime());
  });
}

void Engine::Handle(const v1::ListDecisionsRequest& request,
                    Reply<v1::ListDecisionsResponse> reply) {
  Query(request, std::move(reply),
        [request](const GroupMachine& machine) { return ListDecisions(machine, request); });
}

void Engine::Handle(const v1::ExplainDecisionRequest& request, Reply<v1::Explanation> reply) {
  Query(request, std::move(reply), [time = request.time_ns()](const GroupMachine& machine) {
    return ExplainDecision(machine, time);
  });
}

void Engine::Handle(const v1::GetReputationRequest& request, Reply<v1::Reputation> reply) {
  Query(request, std::move(reply),
        [](const GroupMachine& machine) { return machine.group().Reputation(); });
}

void Engine::Handle(const v1::GetWeightHistoryRequest& request, Reply<v1::WeightHistory> reply) {
  Query(request, std::move(reply),
        [](const GroupMachine& machine) { return machine.group().pipeline().WeightHistory(); });
}

void Engine::Handle(const v1::GetSelectionRequest& request, Reply<v1::Selection> reply) {
  Query(request, std::move(reply),
        [](const GroupMachine& machine) { return machine.group().selection(); });
}

void Engine::Handle(const v1::GetGroupRequest& request, Reply<v1::Group> reply) {
  Query(request, std::move(reply),
        [this](const GroupMachine& machine) { return machine.Describe(runtime_->WallTime()); });
}

void Engine::Handle(const v1::WatchDecisionsRequest& request,
                    Reply<v1::WatchDecisionsResponse> reply) {
  Query(request, std::move(reply), [after = request.after_time_ns()](const GroupMachine& machine) {
    return BeginWatch(machine, after);
  });
}

void Engine::Await(const v1::WatchDecisionsRequest& request,
                   Reply<v1::WatchDecisionsResponse> reply) {
  if (AdmitHere(request, reply, kAwaitMethod)) reader_->Await(request, std::move(reply));
}

void Engine::Handle(const v1::RunSelectionRequest& request, Reply<v1::Selection> reply,
                    const Cancellation& cancellation) {
  if (!gate_.Admit(reply)) return;
  if (!Follows(cluster_, request.group())) {
    return PassOnSelection(*cluster_, *runtime_, request, cancellation, std::move(reply));
  }
  GroupDirectory::Host host = writer_->HostIfAny(request.group());
  if (host == nullptr) return reply(NoSuchGroup(request.group()));
  reader_->RunSelection(request, std::move(host), cancellation, std::move(reply));
}

void Engine::Handle(const v1::BackupRequest& /*request*/, Reply<v1::BackupResponse> reply,
                    const Cancellation& cancellation) {
  if (!gate_.Admit(reply)) return;
  backups_->Make(config_.Get()->backup_dir(), cancellation, std::move(reply));
}

void Engine::ListGroups(const v1::ListGroupsRequest& request, const GroupFilter& visible,
                        Reply<v1::ListGroupsResponse> reply) {
  if (gate_.Admit(reply)) lister_->List(request, visible, std::move(reply));
}

void Engine::Survey(const GroupFilter& visible, Reply<std::vector<GroupReport>> reply) {
  if (gate_.Admit(reply)) lister_->Survey(visible, std::move(reply));
}

void Engine::ServePeers() {
  AddGroupMethods(*this, *peer_calls_);
  peer_calls_->Add<v1::ListGroupsRequest, v1::ListGroupsResponse>(
      v1::ListGroupsRequest::descriptor()->name(),
      [this](auto request, const auto& call, auto reply) {
        request.set_page_size(std::max(request.page_size(), 1U));
        if (gate_.Admit(reply)) lister_->ListPartition(call.partition(), request, std::move(reply));
      });
  cluster_->Serve([this](const auto& call, const auto& done) { peer_calls_->Serve(call, done); });
}

}  // namespace fusion::server
