#include "server/store/history_gaps.h"

#include <algorithm>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

// The group's writes wait while this much is rewritten.
constexpr size_t kRecountedBytesAtOnce = 1 << 20;

}  // namespace

Change HistoryGaps::Note(Gap gap) const {
  return {Change::kPut, Table::kHistory, reader_.keys().Gap(gap.last), WithNumber("", gap.after)};
}

absl::Status HistoryGaps::Forget(Gap gap) {
  return database_.Write({Change::kErase, Table::kHistory, reader_.keys().Gap(gap.last), ""});
}

Change HistoryGaps::Put(const state::v1::HistoryChunk& chunk) const {
  return {Change::kPut, Table::kHistory, reader_.keys().Chunk(*chunk.times_ns().rbegin()),
          chunk.SerializeAsString()};
}

absl::StatusOr<std::vector<Gap>> HistoryGaps::Noted() const {
  std::vector<Gap> gaps;
  const HistoryKeys& keys = reader_.keys();
  FUSION_RETURN_IF_ERROR(database_.Scan(Table::kHistory, keys.Gap(0), keys.Gap(INT64_MAX),
                                        [&](absl::string_view key, absl::string_view value) {
                                          gaps.push_back(
                                              {static_cast<core::Nanos>(LastNumber(value)),
                                               static_cast<core::Nanos>(LastNumber(key))});
                                          return true;
                                        }));
  return gaps;
}

absl::StatusOr<int64_t> HistoryGaps::Fill(core::Nanos last,
                                          std::vector<state::v1::HistoryChunk> chunks) {
  FUSION_ASSIGN_OR_RETURN(const std::vector<Gap> gaps, Noted());
  const auto gap = std::ranges::find(gaps, last, &Gap::last);
  if (gap == gaps.end()) return 0;
  FUSION_ASSIGN_OR_RETURN(const auto next, reader_.ChunkFrom(gap->after + 1));
  FUSION_ASSIGN_OR_RETURN(const auto newest, reader_.NewestChunk());
  const bool at_end = next.times_ns().empty();
  const core::Nanos end = at_end ? last : std::min(last, next.times_ns(0) - 1);
  uint64_t bytes = at_end ? newest.bytes_before() + newest.ByteSizeLong() : next.bytes_before();

  std::vector<Change> changes = {{Change::kErase, Table::kHistory, reader_.keys().Gap(last), ""}};
  core::Nanos reached = gap->after;
  int64_t steps = 0;
  for (state::v1::HistoryChunk& chunk : chunks) {
    const auto& times = chunk.times_ns();
    if (times.empty() || times[0] <= reached || *times.rbegin() > end) continue;
    if (chunk.previous_time_ns() > reached) {
      changes.push_back(Note({reached, chunk.previous_time_ns()}));
    }
    chunk.set_bytes_before(bytes);
    changes.push_back(Put(chunk));
    if (at_end) bytes += changes.back().operand.size();
    reached = *times.rbegin();
    steps += times.size();
  }
  if (reached < end) changes.push_back(Note({reached, end}));
  if (steps > 0 || end != last) FUSION_RETURN_IF_ERROR(database_.Write(changes));
  return steps;
}

absl::StatusOr<core::Nanos> HistoryGaps::Recount(core::Nanos time) {
  FUSION_ASSIGN_OR_RETURN(auto chunk, reader_.ChunkFrom(time + 1));
  if (chunk.times_ns().empty()) return 0;
  uint64_t bytes = chunk.bytes_before();
  std::vector<Change> changes;
  size_t rewritten = 0;
  absl::Status parsed;
  const auto recount = [&](absl::string_view /*key*/, absl::string_view value) {
    parsed = ParseChunk(value, &chunk);
    if (!parsed.ok()) return false;
    bytes -= value.size();
    chunk.set_bytes_before(bytes);
    changes.push_back(Put(chunk));
    rewritten += value.size();
    return rewritten < kRecountedBytesAtOnce;
  };
  const HistoryKeys& keys = reader_.keys();
  FUSION_RETURN_IF_ERROR(
      database_.ScanBackwards(Table::kHistory, keys.Chunk(0), keys.Chunk(time + 1), recount));
  FUSION_RETURN_IF_ERROR(parsed);
  if (changes.empty()) return 0;
  FUSION_RETURN_IF_ERROR(database_.Write(changes));
  return chunk.times_ns(0) - 1;
}

}  // namespace fusion::server
