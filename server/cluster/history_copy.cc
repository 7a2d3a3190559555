#include "server/cluster/history_copy.h"

#include <algorithm>
#include <future>
#include <vector>

#include "core/model/errors.h"
#include "server/store/history_gaps.h"
#include "server/store/rewound_steps.h"

namespace fusion::server {
namespace {

constexpr Millis kHistoryPageTimeout(20'000);

class HistoryCopy {
 public:
  HistoryCopy(Peers& peers, const state::v1::Snapshot& snapshot, Database& database)
      : peers_(peers),
        database_(database),
        keys_(snapshot.group(), snapshot.born_ns()),
        goal_(snapshot.state().pipeline().decision().time_ns()) {}

  absl::Status Run() {
    FUSION_ASSIGN_OR_RETURN(const auto own, HistoryReader(&database_, keys_).NewestChunk());
    if (!own.times_ns().empty()) Reach(own);
    while (newest_ < goal_) {
      FUSION_ASSIGN_OR_RETURN(const uint64_t source, BestSource());
      if (source == 0) break;
      // Labels first, so that a copy that is cut short is still seen to be unfinished.
      FUSION_RETURN_IF_ERROR(CopyLabels(source));
      FUSION_RETURN_IF_ERROR(CopyChunks(source));
    }
    if (newest_ >= goal_) return absl::OkStatus();
    return database_.Write(HistoryGaps(&database_, keys_).Note({newest_, goal_}));
  }

 private:
  absl::StatusOr<state::v1::HistoryRows> NextChunks(uint64_t daemon, uint64_t max_bytes) {
    return AskForHistoryRows(peers_, daemon, keys_.Chunk(std::max(newest_, passed_) + 1),
                             keys_.Chunk(goal_ + 1), max_bytes);
  }

  // The daemon that leaves the smallest gap, or 0 if none has more.
  absl::StatusOr<uint64_t> BestSource() {
    FUSION_ASSIGN_OR_RETURN(const auto everyone, peers_.Everyone());
    uint64_t best = 0;
    std::string earliest;
    for (const uint64_t daemon : everyone) {
      FUSION_ASSIGN_OR_RETURN(const auto rows, NextChunks(daemon, 1));
      if (rows.keys().empty() || (best != 0 && rows.keys(0) >= earliest)) continue;
      best = daemon;
      earliest = rows.keys(0);
    }
    return best;
  }

  absl::Status CopyLabels(uint64_t source) {
    for (std::string from = keys_.Labels(0);;) {
      FUSION_ASSIGN_OR_RETURN(
          const auto rows, AskForHistoryRows(peers_, source, from, keys_.End(), kHistoryPageBytes));
      if (rows.keys().empty()) return absl::OkStatus();
      std::vector<Change> changes;
      changes.reserve(rows.keys_size());
      for (int row = 0; row < rows.keys_size(); ++row) {
        changes.push_back({Change::kPut, Table::kHistory, rows.keys(row), rows.values(row)});
      }
      FUSION_RETURN_IF_ERROR(database_.Write(changes));
      from = changes.back().key + '\0';
    }
  }

  // Up to the source's end or its first gap, which another daemon may be able to fill.
  absl::Status CopyChunks(uint64_t source) {
    bool begun = false;
    for (bool more = true; more && newest_ < goal_;) {
      FUSION_ASSIGN_OR_RETURN(const auto rows, NextChunks(source, kHistoryPageBytes));
      more = !rows.keys().empty();
      std::vector<Change> changes;
      for (int row = 0; more && row < rows.keys_size(); ++row) {
        state::v1::HistoryChunk chunk;
        const bool fits = chunk.ParseFromString(rows.values(row)) && !chunk.times_ns().empty() &&
                          chunk.times_ns(0) > newest_;
        more = !fits || !begun || chunk.previous_time_ns() <= newest_;
        if (!more) break;
        passed_ = LastNumber(rows.keys(row));
        if (!fits) continue;
        begun = true;
        if (chunk.previous_time_ns() > newest_) {
          changes.push_back(
              HistoryGaps(&database_, keys_).Note({newest_, chunk.previous_time_ns()}));
        }
        chunk.set_bytes_before(total_bytes_);
        changes.push_back(
            {Change::kPut, Table::kHistory, rows.keys(row), chunk.SerializeAsString()});
        Reach(chunk);
      }
      if (!changes.empty()) FUSION_RETURN_IF_ERROR(database_.Write(changes));
    }
    return absl::OkStatus();
  }

  void Reach(const state::v1::HistoryChunk& chunk) {
    newest_ = *chunk.times_ns().rbegin();
    total_bytes_ = chunk.bytes_before() + chunk.ByteSizeLong();
  }

  Peers& peers_;
  Database& database_;
  const HistoryKeys keys_;
  const core::Nanos goal_;
  // The times of the newest step that is stored, and of the newest that has been offered.
  core::Nanos newest_ = 0;
  core::Nanos passed_ = 0;
  uint64_t total_bytes_ = 0;
};

}  // namespace

absl::StatusOr<std::string> ServeHistoryRows(const Database& database, const std::string& request) {
  state::v1::HistoryRowsRequest wanted;
  if (!wanted.ParseFromString(request)) return absl::InvalidArgumentError("the call is damaged");
  state::v1::HistoryRows rows;
  uint64_t bytes = 0;
  const auto add = [&](absl::string_view key, absl::string_view value) {
    rows.add_keys(key.data(), key.size());
    rows.add_values(value.data(), value.size());
    bytes += key.size() + value.size();
    return bytes < std::min(wanted.max_bytes(), kHistoryPageBytes);
  };
  // A daemon whose disk fails has nothing to give, and must not hold up the one that asks.
  if (wanted.from() < wanted.to()) {
    database.Scan(Table::kHistory, wanted.from(), wanted.to(), add).IgnoreError();
  }
  return rows.SerializeAsString();
}

absl::StatusOr<state::v1::HistoryRows> AskForHistoryRows(Peers& peers, uint64_t daemon,
                                                         const std::string& from,
                                                         const std::string& to,
                                                         uint64_t max_bytes) {
  state::v1::HistoryRowsRequest request;
  request.set_from(from);
  request.set_to(to);
  request.set_max_bytes(max_bytes);
  state::v1::Call call;
  call.set_method(kHistoryRowsMethod);
  call.set_request(request.SerializeAsString());
  const auto answer = std::make_shared<std::promise<absl::StatusOr<std::string>>>();
  auto answered = answer->get_future();
  peers.CallDaemon(daemon, std::move(call), kHistoryPageTimeout,
                   [answer](auto body) { answer->set_value(std::move(body)); });
  FUSION_ASSIGN_OR_RETURN(const std::string body, answered.get());
  state::v1::HistoryRows rows;
  if (rows.ParseFromString(body) && rows.keys_size() == rows.values_size()) return rows;
  return absl::UnavailableError("another daemon's history cannot be read");
}

absl::Status CopyHistory(Peers& peers, const state::v1::Snapshot& snapshot, Database& database) {
  // This daemon may have missed the rewinds too.
  for (const state::v1::Rewind& rewind : snapshot.rewinds()) {
    FUSION_RETURN_IF_ERROR(
        EraseRewoundSteps(database, HistoryKeys(snapshot.group(), snapshot.born_ns()), rewind)
            .status());
  }
  // A daemon that has just died fails one attempt, and is not asked in the next.
  constexpr int kAttempts = 3;
  absl::Status status = absl::UnavailableError("");
  for (int attempt = 0; attempt < kAttempts && absl::IsUnavailable(status); ++attempt) {
    status = HistoryCopy(peers, snapshot, database).Run();
  }
  return status;
}

}  // namespace fusion::server
