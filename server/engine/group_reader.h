#ifndef SERVER_ENGINE_GROUP_READER_H_
#define SERVER_ENGINE_GROUP_READER_H_

#include <optional>
#include <string>
#include <utility>

#include "core/model/time.h"
#include "server/cluster/cluster_log.h"
#include "server/engine/group_directory.h"

namespace fusion::server {

// Answers the requests that read one group, which this daemon must follow. Thread-safe.
class GroupReader {
 public:
  GroupReader(const GroupDirectory* directory, HostContext* context)
      : directory_(*directory), context_(*context) {}

  // Replies with what `read` makes of the group's machine, once that has every acknowledged write.
  template <typename Response, typename Read>
  void Query(const std::string& group, Reply<Response> reply, Read read) const {
    if (context_.cluster == nullptr) return ReadNow(group, std::move(reply), std::move(read));
    context_.cluster->FollowedFor(group)->appender().Barrier(
        [this, group, reply = std::move(reply),
         read = std::move(read)](std::optional<Nanos> stale_for) {
          ReadNow(group, stale_for ? MarkingStale(*stale_for, reply) : reply, read);
        });
  }

  // See Engine::Await.
  void Await(const v1::WatchDecisionsRequest& request,
             Reply<v1::WatchDecisionsResponse> reply) const;
  // `host` is that of the request's group.
  void RunSelection(const v1::RunSelectionRequest& request, GroupDirectory::Host host,
                    const Cancellation& cancellation, Reply<v1::Selection> reply) const;

 private:
  static absl::Status CutOffFor(Nanos stale_for);

  template <typename Response, typename Read>
  void ReadNow(const std::string& group, Reply<Response> reply, Read read) const {
    const GroupDirectory::Host host = directory_.Find(group);
    if (host == nullptr) return reply(NoSuchGroup(group));
    host->Read([reply = std::move(reply), read = std::move(read)](const GroupMachine& machine) {
      if (!machine.exists()) return reply(NoSuchGroup(machine.name()));
      reply(read(machine));
    });
  }

  // An answer that cannot say how stale it is, is not given. Nor is "no such group".
  template <typename Response>
  static Reply<Response> MarkingStale(Nanos stale_for, Reply<Response> reply) {
    return [stale_for, reply = std::move(reply)](absl::StatusOr<Response> response) {
      if constexpr (requires { response->stale_for(); }) {
        if (response.ok()) *response->mutable_stale_for() = core::ToDuration(stale_for);
        if (!absl::IsNotFound(response.status())) return reply(std::move(response));
      }
      reply(CutOffFor(stale_for));
    };
  }

  const GroupDirectory& directory_;
  HostContext& context_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_READER_H_
