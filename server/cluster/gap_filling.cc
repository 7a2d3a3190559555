#include "server/cluster/gap_filling.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <condition_variable>
#include <set>
#include <utility>

#include "core/model/errors.h"
#include "server/cluster/history_copy.h"
#include "server/store/history_gaps.h"
#include "server/store/history_writer.h"

namespace fusion::server {
namespace {

constexpr Millis kLookForFollowersEvery(250);
constexpr Millis kFillAgainAfter(60'000);
constexpr Millis kFillAgainAfterFailure(2000);

// The source may not be at the same place in the log. So this leaves out the steps that the group
// has not closed yet, and those that it has taken back.
absl::StatusOr<std::vector<state::v1::HistoryChunk>> ChunksThatCount(
    const state::v1::HistoryRows& rows, const HistoryAtRest& history) {
  std::vector<state::v1::HistoryChunk> chunks;
  for (const std::string& value : rows.values()) {
    state::v1::HistoryChunk chunk;
    FUSION_RETURN_IF_ERROR(ParseChunk(value, &chunk));
    if (chunk.first_index() + chunk.times_ns_size() > history.steps) break;
    for (const state::v1::Rewind& rewind : history.rewinds) {
      if (chunk.first_index() < rewind.steps() && !chunk.times_ns().empty()) {
        KeepStepsBefore(rewind.to_ns(), &chunk);
      }
    }
    chunks.push_back(std::move(chunk));
  }
  return chunks;
}

// Fills one group's gaps from one daemon, a page at a time.
class GapFilling {
 public:
  GapFilling(std::string group, uint64_t source, Delivery& delivery, PartitionContext& context)
      : group_(std::move(group)),
        source_(source),
        delivery_(delivery),
        peers_(*context.peers),
        database_(*context.database) {}

  absl::Status Run() {
    std::vector<Gap> wanted;
    FUSION_RETURN_IF_ERROR(OnStrand([&](const HistoryAtRest& history, HistoryGaps& gaps) {
      FUSION_ASSIGN_OR_RETURN(const std::vector<Gap> noted, gaps.Noted());
      for (const Gap gap : noted) {
        FUSION_ASSIGN_OR_RETURN(const bool outgrown, history.writer.Outgrew(gap.last));
        if (outgrown) FUSION_RETURN_IF_ERROR(gaps.Forget(gap));
        if (!outgrown) wanted.push_back(gap);
      }
      return absl::OkStatus();
    }));
    absl::Status status;
    for (const Gap gap : wanted) {
      if (status.ok()) status = Fill(gap);
    }
    if (steps_ == 0) return status;
    FUSION_RETURN_IF_ERROR(Recount(wanted.back().last));
    spdlog::info("copied {} steps that the history of group {} lacked from another daemon", steps_,
                 core::Quoted(group_));
    return status;
  }

 private:
  absl::Status OnStrand(
      absl::FunctionRef<absl::Status(const HistoryAtRest&, HistoryGaps&)> change) {
    return delivery_.WithHistory(group_, [&](const HistoryAtRest& history) {
      const HistoryKeys& keys = history.writer.reader().keys();
      if (begun_ && keys.Begin() != keys_.Begin()) return absl::NotFoundError("it was deleted");
      begun_ = true;
      keys_ = keys;
      HistoryGaps gaps(&database_, keys);
      return change(history, gaps);
    });
  }

  absl::Status Fill(Gap gap) {
    for (std::string from = keys_.Chunk(gap.after + 1);;) {
      FUSION_ASSIGN_OR_RETURN(const auto rows, Ask(from, keys_.Chunk(gap.last + 1)));
      // Labels first, or a step would seem to have none and could be given a second.
      if (!rows.keys().empty() && !std::exchange(has_labels_, true)) {
        FUSION_RETURN_IF_ERROR(CopyLabelsAndPages());
      }
      FUSION_RETURN_IF_ERROR(OnStrand([&](const HistoryAtRest& history, HistoryGaps& gaps) {
        FUSION_ASSIGN_OR_RETURN(auto chunks, ChunksThatCount(rows, history));
        FUSION_ASSIGN_OR_RETURN(const int64_t steps, gaps.Fill(gap.last, std::move(chunks)));
        steps_ += steps;
        return steps > 0 ? history.writer.Reopen() : absl::OkStatus();
      }));
      if (rows.keys().empty()) return absl::OkStatus();
      from = *rows.keys().rbegin() + '\0';
    }
  }

  absl::Status CopyLabelsAndPages() {
    for (std::string from = keys_.Labels(0);;) {
      FUSION_ASSIGN_OR_RETURN(const auto rows, Ask(from, keys_.End()));
      if (rows.keys().empty()) return absl::OkStatus();
      FUSION_RETURN_IF_ERROR(OnStrand([&](const auto&, auto&) { return PutThoseMissing(rows); }));
      from = *rows.keys().rbegin() + '\0';
    }
  }

  absl::Status PutThoseMissing(const state::v1::HistoryRows& rows) {
    std::set<std::string> stored;
    FUSION_RETURN_IF_ERROR(database_.Scan(Table::kHistory, rows.keys(0),
                                          *rows.keys().rbegin() + '\0',
                                          [&](absl::string_view key, absl::string_view /*value*/) {
                                            stored.emplace(key);
                                            return true;
                                          }));
    std::vector<Change> changes;
    for (int row = 0; row < rows.keys_size(); ++row) {
      if (stored.contains(rows.keys(row))) continue;
      changes.push_back({Change::kPut, Table::kHistory, rows.keys(row), rows.values(row)});
    }
    return changes.empty() ? absl::OkStatus() : database_.Write(changes);
  }

  absl::Status Recount(core::Nanos time) {
    while (time > 0) {
      FUSION_RETURN_IF_ERROR(OnStrand([&](const HistoryAtRest& history, HistoryGaps& gaps) {
        FUSION_ASSIGN_OR_RETURN(time, gaps.Recount(time));
        return history.writer.Reopen();
      }));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<state::v1::HistoryRows> Ask(const std::string& from, const std::string& to) {
    return AskForHistoryRows(peers_, source_, from, to, kHistoryPageBytes);
  }

  const std::string group_;
  const uint64_t source_;
  Delivery& delivery_;
  Peers& peers_;
  Database& database_;
  bool begun_ = false;
  HistoryKeys keys_{"", 0};
  bool has_labels_ = false;
  int64_t steps_ = 0;
};

// Returns whether it is worth trying again soon.
bool FillPartition(const std::vector<uint64_t>& sources, Delivery& delivery,
                   PartitionContext& context) {
  bool again = false;
  for (const std::string& group : delivery.Names()) {
    for (const uint64_t source : sources) {
      const absl::Status status = GapFilling(group, source, delivery, context).Run();
      again |= absl::IsUnavailable(status);
      if (status.ok() || absl::IsUnavailable(status) || absl::IsNotFound(status)) continue;
      spdlog::warn("a gap in the history of group {} is not filled: {}", core::Quoted(group),
                   std::string(status.message()));
    }
  }
  return again;
}

}  // namespace

void KeepFillingGaps(const std::stop_token& stop,
                     const std::map<uint32_t, std::unique_ptr<Partition>>& partitions,
                     PartitionContext& context) {
  struct Round {
    std::vector<uint64_t> sources;
    SteadyClock::time_point next_at;
  };
  pthread_setname_np(pthread_self(), "fusion-gaps");
  std::map<uint32_t, Round> rounds;
  std::mutex mutex;
  std::condition_variable_any never;
  std::unique_lock lock(mutex);
  while (
      !never.wait_for(lock, stop, kLookForFollowersEvery, [&] { return stop.stop_requested(); })) {
    for (const auto& [index, partition] : partitions) {
      Round& round = rounds[index];
      std::vector<uint64_t> sources = context.peers->OtherFollowers(index);
      if (sources == round.sources && SteadyClock::now() < round.next_at) continue;
      const bool again = FillPartition(sources, partition->delivery(), context);
      round = {std::move(sources),
               SteadyClock::now() + (again ? kFillAgainAfterFailure : kFillAgainAfter)};
    }
  }
}

}  // namespace fusion::server
