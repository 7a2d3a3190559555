#ifndef SERVER_ENGINE_ENGINE_H_
#define SERVER_ENGINE_ENGINE_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "fusion/v1/daemon_config.pb.h"
#include "fusion/v1/service.pb.h"
#include "server/engine/current_config.h"
#include "server/engine/group_report.h"
#include "server/engine/reply.h"
#include "server/engine/request_gate.h"
#include "server/engine/sample_origin.h"
#include "server/engine/stats.h"

namespace fusion::server {

class Backups;
class ClusterLog;
class CommandLog;
class DataDirectory;
class DiskKeeper;
class GroupDirectory;
class GroupLister;
class GroupReader;
class GroupWriter;
class PeerCalls;
class Runtime;
class SnapshotSweep;
struct HostContext;

// Runs every group: it puts each change into the log, applies it on the group's strand, and answers
// queries there. It knows nothing of gRPC, HTTP or callers' rights. Thread-safe.
//
// No request blocks its caller, and each is answered exactly once. One caller's writes to one group
// apply in the order of the calls, and a query sees every write that was acknowledged before it.
// RESOURCE_EXHAUSTED names a limit, and UNAVAILABLE means that the request may be sent again.
//
// In a cluster, a request for a group that this daemon does not follow goes to one that does.
class Engine {
 public:
  using GroupFilter = std::function<bool(const std::string& group)>;

  // Locks the data directory and checks its format. `config` is resolved.
  static absl::StatusOr<std::unique_ptr<Engine>> Open(const v1::DaemonConfig& config);
  // The same, on the threads and clocks of `runtime`.
  static absl::StatusOr<std::unique_ptr<Engine>> Open(const v1::DaemonConfig& config,
                                                      std::unique_ptr<Runtime> runtime);
  // Before Open: fills the data directory, which must hold no data, from a backup. In a cluster,
  // Start then moves its groups in.
  static absl::Status RestoreBackup(const v1::DaemonConfig& config, const std::string& backup);
  // In place of Open: see DataDirectory::Salvage.
  static absl::StatusOr<std::string> Salvage(const v1::DaemonConfig& config);
  // Stops, if that has not been done.
  ~Engine();

  // Brings every group back, and makes those that the configuration names. It blocks, and until it
  // has returned requests get UNAVAILABLE.
  absl::Status Start();
  // OK, or why a write would be refused now.
  absl::Status Readiness() const;
  // Takes new defaults, groups and limits, and blocks until they apply. If any group cannot take
  // its new settings, it says why and changes nothing.
  absl::Status Reconfigure(const v1::DaemonConfig& config);
  // Answers every request under way, refuses later ones, and takes a last snapshot. It blocks.
  void Stop();

  // Each does what the RPC of that name does. A write that meets a full queue gets UNAVAILABLE.
  void Handle(v1::IngestRequest request, Reply<v1::IngestResponse> reply);
  void Handle(const v1::GetDecisionRequest& request, Reply<v1::GetDecisionResponse> reply);
  void Handle(const v1::ListDecisionsRequest& request, Reply<v1::ListDecisionsResponse> reply);
  void Handle(const v1::ExplainDecisionRequest& request, Reply<v1::Explanation> reply);
  void Handle(const v1::GetReputationRequest& request, Reply<v1::Reputation> reply);
  void Handle(const v1::GetWeightHistoryRequest& request, Reply<v1::WeightHistory> reply);
  void Handle(const v1::GetSelectionRequest& request, Reply<v1::Selection> reply);
  void Handle(const v1::RunSelectionRequest& request, Reply<v1::Selection> reply,
              const Cancellation& cancellation = NewCancellation());
  void Handle(const v1::CreateGroupRequest& request, Reply<v1::Group> reply);
  void Handle(const v1::GetGroupRequest& request, Reply<v1::Group> reply);
  void Handle(const v1::UpdateGroupRequest& request, Reply<v1::Group> reply);
  void Handle(const v1::DeleteGroupRequest& request, Reply<v1::DeleteGroupResponse> reply);
  void Handle(const v1::RewindClockRequest& request, Reply<v1::RewindClockResponse> reply);
  void Handle(const v1::ResetSensorRequest& request, Reply<v1::ResetSensorResponse> reply);
  void Handle(const v1::RemoveSensorRequest& request, Reply<v1::RemoveSensorResponse> reply);
  void Handle(const v1::PauseSensorRequest& request, Reply<v1::PauseSensorResponse> reply);
  void Handle(const v1::ResumeSensorRequest& request, Reply<v1::ResumeSensorResponse> reply);
  void Handle(const v1::RenameSensorRequest& request, Reply<v1::RenameSensorResponse> reply);
  void Handle(const v1::ListEventsRequest& request, Reply<v1::ListEventsResponse> reply);
  void Handle(const v1::ExportModelRequest& request, Reply<v1::ExportModelResponse> reply);
  void Handle(const v1::ImportModelRequest& request, Reply<v1::Group> reply);
  void Handle(const v1::BackupRequest& request, Reply<v1::BackupResponse> reply,
              const Cancellation& cancellation = NewCancellation());
  void ListGroups(const v1::ListGroupsRequest& request, const GroupFilter& visible,
                  Reply<v1::ListGroupsResponse> reply);

  // A write from a stream, which a full queue does not refuse. False means that the queue is full,
  // and that the stream must send nothing more until this write is answered.
  [[nodiscard]] bool IngestStreamed(v1::IngestRequest request, Reply<v1::IngestResponse> reply);
  // A write of samples from remote write. One that has only stale markers makes no group.
  void IngestSamples(v1::IngestRequest request, SampleOrigin origin,
                     Reply<v1::IngestResponse> reply);
  // Calls `requests`, and only then sets to work on those that it has made. They then share the
  // waking of threads, a write to the log and an fsync. It must not wait for their answers.
  void Together(absl::FunctionRef<void()> requests);

  // A watch pulls, so a slow one costs ingest nothing. Handle gives its first message. Await gives
  // the decisions after a message's resume time as soon as there are some, and none after a second.
  void Handle(const v1::WatchDecisionsRequest& request, Reply<v1::WatchDecisionsResponse> reply);
  void Await(const v1::WatchDecisionsRequest& request, Reply<v1::WatchDecisionsResponse> reply);

  // The groups that this daemon holds, in order of name.
  void Survey(const GroupFilter& visible, Reply<std::vector<GroupReport>> reply);
  EngineStats Stats() const;

 private:
  // `cluster` is `log` if other daemons write to that too, and else null.
  Engine(std::unique_ptr<Runtime> runtime, std::unique_ptr<DataDirectory> data,
         std::unique_ptr<CommandLog> log, ClusterLog* cluster);

  void SetConfig(const v1::DaemonConfig& config);
  // Runs every second.
  void Maintain();
  void ServePeers();

  // False if the request has been refused, or passed to the daemon that follows its group.
  template <typename Request, typename Response>
  bool AdmitHere(const Request& request, Reply<Response>& reply, const char* method = nullptr);
  // Replies with what `read` makes of the request's group.
  template <typename Request, typename Response, typename Read>
  void Query(const Request& request, Reply<Response> reply, Read read);
  // Replies with the outcome of the command that `fill` makes.
  template <typename Request, typename Response, typename Fill>
  void Change(const Request& request, Reply<Response> reply, Fill fill);

  // Tasks that never ran hold hosts, and hosts hold strands, so this is destroyed last.
  const std::unique_ptr<Runtime> runtime_;
  const std::unique_ptr<DataDirectory> data_;
  const std::unique_ptr<CommandLog> log_;
  ClusterLog* const cluster_;
  CurrentConfig config_;
  RequestGate gate_;
  const std::unique_ptr<HostContext> context_;
  const std::unique_ptr<GroupDirectory> directory_;
  const std::unique_ptr<GroupWriter> writer_;
  const std::unique_ptr<GroupReader> reader_;
  const std::unique_ptr<GroupLister> lister_;
  const std::unique_ptr<Backups> backups_;
  const std::unique_ptr<PeerCalls> peer_calls_;
  const std::unique_ptr<DiskKeeper> disk_;
  const std::unique_ptr<SnapshotSweep> sweep_;
  Stopwatch checkpoint_time_;
};

// Whether a request may take long, and so takes a Cancellation.
template <typename Request, typename Response>
concept LongRequest = requires(Engine engine, Request request, Reply<Response> reply) {
  engine.Handle(request, reply, Cancellation());
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_ENGINE_H_
