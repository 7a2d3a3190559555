#include "server/engine/snapshot_writer.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "core/model/errors.h"

namespace fusion::server {

void SnapshotWriter::Write(state::v1::Snapshot snapshot, OnStatus done) {
  ++waiting_;
  runtime_->Post(Lane::kSnapshot,
                 [this, snapshot = std::move(snapshot), done = std::move(done)]() mutable {
                   const auto start = Stopwatch::Clock::now();
                   const absl::Status saved = log_->SaveSnapshot(snapshot);
                   if (saved.ok()) {
                     stopwatch_.RecordSince(start);
                   } else {
                     spdlog::warn("the snapshot of group {} was not saved, so its log is kept: {}",
                                  core::Quoted(snapshot.group()), std::string(saved.message()));
                   }
                   done(saved);
                   --waiting_;
                 });
}

}  // namespace fusion::server
