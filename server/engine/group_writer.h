#ifndef SERVER_ENGINE_GROUP_WRITER_H_
#define SERVER_ENGINE_GROUP_WRITER_H_

#include <atomic>
#include <string>

#include "server/engine/current_config.h"
#include "server/engine/group_directory.h"
#include "server/engine/sample_origin.h"

namespace fusion::server {

// Turns the requests that change a group into commands, within the daemon's limits on groups
// and queues. Thread-safe.
class GroupWriter {
 public:
  // Whether a write that meets a full queue is refused, or only told.
  enum class WhenFull { kRefuse, kTell };

  GroupWriter(GroupDirectory* directory, HostContext* context, const CurrentConfig* config)
      : directory_(*directory), context_(*context), config_(*config) {}

  // For a group of any partition, since a write that is passed on takes room in the queue too.
  // `origin` is null unless it is a remote write, and is used up. Returns whether the queues have
  // room for more.
  bool Ingest(v1::IngestRequest request, SampleOrigin* origin, WhenFull when_full,
              Reply<v1::IngestResponse> reply);

  // The rest only for a group that this daemon follows.
  void Create(const v1::CreateGroupRequest& request, Reply<v1::Group> reply);
  void Import(const v1::ImportModelRequest& request, Reply<v1::Group> reply);
  // For a command that needs the group to exist. Replies with the outcome's message, or with an
  // empty one for a command that gives none.
  template <typename Response>
  void Propose(const std::string& group, state::v1::Command&& command, Reply<Response> reply) {
    const GroupDirectory::Host host = HostIfAny(group);
    if (host == nullptr) return reply(NoSuchGroup(group));
    host->Propose(std::move(command), 0, Answer(std::move(reply)));
  }
  // Null if the group is known not to exist.
  GroupDirectory::Host HostIfAny(const std::string& group);

  // See EngineStats.
  uint64_t queued_bytes() const { return queued_bytes_; }
  uint64_t overloaded_writes() const { return overloaded_writes_; }

 private:
  template <typename Response>
  static OnOutcome Answer(Reply<Response> reply) {
    return [reply = std::move(reply)](Outcome outcome) {
      if (!outcome.ok()) return reply(outcome.status());
      Response response;
      std::visit(
          [&]<typename Given>(Given& given) {
            if constexpr (std::is_same_v<Given, Response>) response = std::move(given);
          },
          *outcome);
      reply(std::move(response));
    };
  }

  // The host for a command that may make the group with `settings`, within the daemon's limits.
  absl::StatusOr<GroupDirectory::Host> HostForWrite(const std::string& group,
                                                    const v1::GroupSettings& settings);
  bool PassOnIngest(const v1::IngestRequest& request, SampleOrigin* origin, WhenFull when_full,
                    Reply<v1::IngestResponse> reply);

  GroupDirectory& directory_;
  HostContext& context_;
  const CurrentConfig& config_;
  std::atomic<int64_t> queued_bytes_ = 0;
  std::atomic<uint64_t> overloaded_writes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_WRITER_H_
