#ifndef SERVER_ENGINE_PARTS_H_
#define SERVER_ENGINE_PARTS_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <utility>

#include "server/engine/engine.h"
#include "server/engine/group_directory.h"
#include "server/store/data_directory.h"

namespace fusion::server {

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

  // The host for a command that may make the group with `settings`, within the daemon's limits.
  absl::StatusOr<GroupDirectory::Host> HostForWrite(const std::string& group,
                                                    const v1::GroupSettings& settings);
  bool MemoryFull(const v1::DaemonConfig& config) const;
  // Returns whether the queues have room for more.
  bool Ingest(v1::IngestRequest request, const v1::GroupSettings* suggested, WhenFull when_full,
              Reply<v1::IngestResponse> reply);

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
  bool disk_failed = false;

  mutable std::mutex config_mutex;
  std::shared_ptr<const v1::DaemonConfig> config;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_PARTS_H_
