#ifndef SERVER_ENGINE_PARTS_H_
#define SERVER_ENGINE_PARTS_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <utility>

#include "server/cluster/cluster_log.h"
#include "server/engine/engine.h"
#include "server/engine/group_directory.h"
#include "server/store/data_directory.h"

namespace fusion::server {

// Calls `start` with a callback, and blocks until that has been given a result.
template <typename Result, typename Start>
Result Blocking(Runtime& runtime, Start start) {
  Result result;
  std::atomic<bool> done = false;
  start([&](Result given) {
    result = std::move(given);
    done = true;
  });
  runtime.Await([&] { return done.load(); });
  return result;
}

// Takes another daemon's answer.
template <typename Response>
Peers::OnAnswer Parsing(Reply<Response> reply) {
  return [reply = std::move(reply)](const absl::StatusOr<std::string>& body) {
    if (!body.ok()) return reply(body.status());
    Response response;
    if (response.ParseFromString(*body)) return reply(std::move(response));
    reply(absl::InternalError("another daemon's answer cannot be read"));
  };
}

// The methods of calls between daemons that are not just the name of their request's type.
inline constexpr char kAwaitMethod[] = "AwaitDecisions";
inline constexpr char kStreamedMethod[] = "IngestStreamed";

// What an engine is made of, and what the files that implement it share.
struct Engine::Parts {
  enum class Phase { kStarting, kServing, kStopping };
  // Whether a write that meets a full queue is refused, or only told.
  enum class WhenFull { kRefuse, kTell };

  Parts(std::unique_ptr<Runtime> runtime, std::unique_ptr<DataDirectory> data,
        std::unique_ptr<CommandLog> log)
      : runtime(std::move(runtime)),
        data(std::move(data)),
        log(std::move(log)),
        context(this->runtime.get(), &this->data->database(), this->log.get()),
        directory(&context) {}

  std::shared_ptr<const v1::DaemonConfig> Config() const;
  void SetConfig(const v1::DaemonConfig& config);
  absl::Status CheckServing() const;

  // Counts the request as under way until it is answered. False, after answering, if the engine
  // does not serve.
  template <typename Response>
  bool Admit(Reply<Response>& reply) {
    ++requests;
    reply = [this, inner = std::move(reply)](absl::StatusOr<Response> response) {
      inner(std::move(response));
      --requests;
    };
    const absl::Status serving = CheckServing();
    if (!serving.ok()) reply(serving);
    return serving.ok();
  }

  // The same for a request that names a group. Also false if it was passed to another daemon.
  template <typename Request, typename Response>
  bool AdmitHere(const Request& request, Reply<Response>& reply, const char* method = nullptr) {
    if (!Admit(reply)) return false;
    if (Follows(request.group())) return true;
    PassOn(context.cluster->PartitionOf(request.group()), CallOf(request, method),
           Parsing(std::move(reply)));
    return false;
  }

  bool Follows(const std::string& group) const {
    return context.cluster == nullptr || context.cluster->FollowedFor(group) != nullptr;
  }
  static state::v1::Call CallOf(const google::protobuf::Message& request, const char* method);
  void PassOn(uint32_t partition, state::v1::Call call, Peers::OnAnswer done) const;
  // Takes a call that another daemon has passed on.
  void Serve(Engine& engine, const state::v1::Call& call, const Peers::OnAnswer& done);

  // Replies with what `read` makes of the group's machine, once that has every acknowledged write.
  template <typename Response, typename Read>
  void Query(const std::string& group, Reply<Response> reply, Read read);
  // Up to `size` groups that this daemon holds, from after the name `after`.
  void ListHere(const std::string& after, size_t size, const GroupFilter& visible,
                std::optional<Nanos> stale_for, Reply<v1::ListGroupsResponse> reply);
  // The same for one partition, wherever it is followed.
  void ListPartition(uint32_t partition, const v1::ListGroupsRequest& request,
                     Reply<v1::ListGroupsResponse> reply);
  // Fills `page` up to `request.page_size()` from all partitions.
  void ListCluster(v1::ListGroupsRequest request, GroupFilter visible, v1::ListGroupsResponse page,
                   Reply<v1::ListGroupsResponse> reply);

  // The host for a command that needs the group to exist. Null if it is known not to.
  GroupDirectory::Host HostIfAny(const std::string& group);
  // The host for a command that may make the group with `settings`, within the daemon's limits.
  absl::StatusOr<GroupDirectory::Host> HostForWrite(const std::string& group,
                                                    const v1::GroupSettings& settings);
  bool MemoryFull(const v1::DaemonConfig& config) const;
  // Returns whether the queues have room for more.
  bool Ingest(v1::IngestRequest request, const v1::GroupSettings* suggested, WhenFull when_full,
              Reply<v1::IngestResponse> reply);
  bool PassOnIngest(const v1::IngestRequest& request, const v1::GroupSettings* suggested,
                    WhenFull when_full, Reply<v1::IngestResponse> reply);

  // Proposes the command, and blocks until it has applied.
  absl::Status Commit(GroupHost& host, const state::v1::Command& command);
  // Starts a cluster's log, moves in the groups of a backup, and erases the histories of groups
  // that were deleted while this daemon was away. It blocks.
  absl::Status JoinCluster();
  absl::Status MoveIn();
  // Gives the groups that `config` names their settings, all or none. It blocks.
  absl::Status ConfigureGroups(const v1::DaemonConfig& config);
  // Runs every second.
  void Maintain();

  // Tasks that never ran hold hosts, and hosts hold strands, so this goes last.
  std::unique_ptr<Runtime> runtime;
  std::unique_ptr<DataDirectory> data;
  std::unique_ptr<CommandLog> log;
  HostContext context;
  GroupDirectory directory;

  std::atomic<Phase> phase = Phase::kStarting;
  std::atomic<int64_t> requests = 0;
  std::atomic<int64_t> queued_bytes = 0;
  std::atomic<uint64_t> overloaded_writes = 0;
  std::atomic<bool> backing_up = false;
  Stopwatch checkpoint_time;
  bool disk_failed = false;

  mutable std::mutex config_mutex;
  std::shared_ptr<const v1::DaemonConfig> config;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_PARTS_H_
