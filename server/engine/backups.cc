// Makes a backup, and fills a data directory from one. joining.cc moves it on into a cluster.

#include <filesystem>

#include "absl/time/time.h"
#include "core/model/errors.h"
#include "server/engine/parts.h"

namespace fusion::server {
namespace {

// A single daemon that stops leaves a snapshot of each group, and no log.
absl::Status ReduceToSnapshots(v1::DaemonConfig config) {
  config.clear_cluster();
  config.clear_groups();
  FUSION_ASSIGN_OR_RETURN(const auto engine, Engine::Open(config));
  return engine->Start();
}

}  // namespace

void Engine::Handle(const v1::BackupRequest& /*request*/, Reply<v1::BackupResponse> reply) {
  if (!parts_->Admit(reply)) return;
  if (parts_->backing_up.exchange(true)) {
    return reply(absl::ResourceExhaustedError("a backup is under way, and the limit is one"));
  }
  parts_->runtime->Post(Lane::kBackup, [this, reply = std::move(reply)] {
    std::error_code ignored;
    const std::filesystem::path path =
        std::filesystem::absolute(parts_->Config()->backup_dir(), ignored) /
        absl::FormatTime("%Y%m%dT%H%M%E6SZ", absl::FromUnixNanos(parts_->runtime->WallTime()),
                         absl::UTCTimeZone());
    std::function<absl::Status(Database&)> complete;
    if (ClusterLog* cluster = parts_->context.cluster; cluster != nullptr) {
      complete = [cluster](Database& copy) { return cluster->CopyInto(copy); };
    }
    const absl::StatusOr<uint64_t> bytes = parts_->data->BackUp(path, complete);
    parts_->backing_up = false;
    if (!bytes.ok()) return reply(bytes.status());
    v1::BackupResponse response;
    response.set_path(path);
    response.set_size_bytes(*bytes);
    reply(std::move(response));
  });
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

}  // namespace fusion::server
