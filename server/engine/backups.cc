#include "server/engine/backups.h"

#include <spdlog/spdlog.h>

#include <filesystem>

#include "absl/time/time.h"
#include "server/cluster/cluster_log.h"

namespace fusion::server {

void Backups::Make(std::string folder, Cancellation cancellation, Reply<v1::BackupResponse> reply) {
  if (under_way_.exchange(true)) {
    return reply(absl::ResourceExhaustedError("a backup is under way, and the limit is one"));
  }
  context_.runtime->Post(Lane::kBackup, [this, folder = std::move(folder),
                                         cancellation = std::move(cancellation),
                                         reply = std::move(reply)] {
    const core::Nanos now = context_.runtime->WallTime();
    std::error_code ignored;
    const std::filesystem::path path =
        std::filesystem::absolute(folder, ignored) /
        absl::FormatTime("%Y%m%dT%H%M%E6SZ", absl::FromUnixNanos(now), absl::UTCTimeZone());
    std::function<absl::Status(Database&)> complete;
    if (ClusterLog* cluster = context_.cluster; cluster != nullptr) {
      complete = [&, cluster](Database& copy) { return cluster->CopyInto(copy, *cancellation); };
    }
    const absl::StatusOr<uint64_t> bytes = data_.BackUp(path, *cancellation, complete);
    if (bytes.ok()) {
      last_ = now;
      const absl::Status noted = data_.NoteBackup(now);
      if (!noted.ok()) spdlog::warn("{}", std::string(noted.message()));
    }
    under_way_ = false;
    if (!bytes.ok()) return reply(bytes.status());
    v1::BackupResponse response;
    response.set_path(path);
    response.set_size_bytes(*bytes);
    reply(std::move(response));
  });
}

}  // namespace fusion::server
