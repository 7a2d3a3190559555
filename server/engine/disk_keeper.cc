#include "server/engine/disk_keeper.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <string>
#include <utility>

namespace fusion::server {
namespace {

// Reclaiming rests for a multiple of the time that it took, so many deletions share one run.
constexpr int kRestsPerReclaim = 4;
constexpr Nanos kLongestRest = 15 * core::kSecond;

}  // namespace

void DiskKeeper::Tend() {
  const bool failed = !database_.Health().ok();
  if (failed) database_.Resume().IgnoreError();
  database_.Tend();
  const absl::Status room = database_.Room();
  const bool refused = std::exchange(refusing_, !room.ok());
  if (room.ok() && (failed || refused)) spdlog::info("the data directory can be written again");
  if (!room.ok() && !refused) spdlog::error("writes are refused: {}", std::string(room.message()));

  if (!database_.HasToReclaim() || runtime_.SteadyTime() < rested_at_) return;
  rested_at_ = INT64_MAX;
  runtime_.Post(Lane::kBackup, [this] { Reclaim(); });
}

void DiskKeeper::Reclaim() {
  const Nanos start = runtime_.SteadyTime();
  const absl::Status status = database_.Reclaim();
  if (!status.ok()) {
    spdlog::warn("the space of what was erased is not free yet: {}", std::string(status.message()));
  }
  const Nanos end = runtime_.SteadyTime();
  rested_at_ = end + std::min(kLongestRest,
                              status.ok() ? kRestsPerReclaim * (end - start) : kLongestRest / 3);
}

}  // namespace fusion::server
