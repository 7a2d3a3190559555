#include "server/store/history_reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

using core::Nanos;
using state::v1::HistoryChunk;

// Looks up late labels, a bucket at a time.
class LateLabels {
 public:
  LateLabels(const Database& database, const HistoryKeys& keys)
      : database_(database), keys_(keys) {}

  absl::Status FillIn(StoredStep& step) {
    const int64_t first = step.index & ~kLowBits;
    if (first != first_) FUSION_RETURN_IF_ERROR(Load(first));
    if (const auto& late = labels_[step.index & kLowBits]) {
      step.label = late->value;
      step.retracted = std::isnan(late->value);
    }
    return absl::OkStatus();
  }

 private:
  struct Late {
    double value;
    uint64_t edition;
  };

  static constexpr int64_t kLowBits = (1 << HistoryKeys::kLabelBucketBits) - 1;

  absl::Status Load(int64_t first) {
    first_ = first;
    labels_.fill(std::nullopt);
    state::v1::HistoryLabels record;
    bool sound = true;
    FUSION_RETURN_IF_ERROR(
        database_.Scan(Table::kHistory, keys_.Labels(first), keys_.Labels(first + kLowBits + 1),
                       [&](absl::string_view /*key*/, absl::string_view bytes) {
                         sound = record.ParseFromArray(bytes.data(), bytes.size()) &&
                                 record.indexes_size() == record.labels_size();
                         for (int i = 0; sound && i < record.indexes_size(); ++i) {
                           auto& late = labels_[record.indexes(i) & kLowBits];
                           if (!late || late->edition <= record.edition()) {
                             late = {record.labels(i), record.edition()};
                           }
                         }
                         return sound;
                       }));
    return sound ? absl::OkStatus() : absl::DataLossError("labels in the history are damaged");
  }

  const Database& database_;
  const HistoryKeys& keys_;
  int64_t first_ = -1;
  std::array<std::optional<Late>, kLowBits + 1> labels_;
};

// Parses the first value that `scan` visits.
template <typename Scan>
absl::StatusOr<HistoryChunk> FirstChunk(Scan scan) {
  HistoryChunk chunk;
  absl::Status parsed;
  FUSION_RETURN_IF_ERROR(scan([&](absl::string_view /*key*/, absl::string_view bytes) {
    parsed = ParseChunk(bytes, &chunk);
    return false;
  }));
  FUSION_RETURN_IF_ERROR(parsed);
  return chunk;
}

}  // namespace

absl::StatusOr<std::vector<Life>> StoredLives(const Database& database) {
  std::vector<Life> lives;
  for (std::string from;; from = HistoryKeys(lives.back().group, lives.back().born).End()) {
    const size_t before = lives.size();
    FUSION_RETURN_IF_ERROR(
        database.Scan(Table::kHistory, from, "", [&](absl::string_view key, auto /*value*/) {
          const size_t size = LastNumber(key.substr(0, 2));
          if (key.size() < size + 10) return true;
          lives.push_back({std::string(key.substr(2, size)),
                           static_cast<core::Nanos>(LastNumber(key.substr(2 + size, 8)))});
          return false;
        }));
    if (lives.size() == before) return lives;
  }
}

absl::Status HistoryReader::From(Nanos time, Labels labels, Visitor visit) const {
  return Walk(std::max<Nanos>(time, 0), INT64_MAX, /*backwards=*/false, labels,
              [&](const StoredStep& step) { return step.decision.time < time || visit(step); });
}

absl::Status HistoryReader::Before(Nanos time, Labels labels, Visitor visit) const {
  FUSION_ASSIGN_OR_RETURN(const HistoryChunk around, ChunkFrom(time));
  const Nanos to = around.times_ns().empty() ? INT64_MAX : *around.times_ns().rbegin() + 1;
  return Walk(0, to, /*backwards=*/true, labels,
              [&](const StoredStep& step) { return step.decision.time >= time || visit(step); });
}

absl::Status HistoryReader::Walk(Nanos from, Nanos to, bool backwards, Labels labels,
                                 Visitor visit) const {
  HistoryChunk chunk;
  LateLabels late(*database_, keys_);
  absl::Status status;
  const auto visit_chunk = [&](absl::string_view /*key*/, absl::string_view bytes) {
    status = ParseChunk(bytes, &chunk);
    if (!status.ok()) return false;
    std::vector<StoredStep> steps = StepsOf(chunk);
    if (backwards) std::ranges::reverse(steps);
    for (StoredStep& step : steps) {
      if (labels == kWithLateLabels) status = late.FillIn(step);
      if (!status.ok() || !visit(step)) return false;
    }
    return true;
  };
  const auto scan = backwards ? &Database::ScanBackwards : &Database::Scan;
  FUSION_RETURN_IF_ERROR(
      (database_->*scan)(Table::kHistory, keys_.Chunk(from), keys_.Chunk(to), visit_chunk));
  return status;
}

absl::StatusOr<HistoryChunk> HistoryReader::ChunkFrom(Nanos time) const {
  return FirstChunk([&](Database::Visitor visit) {
    return database_->Scan(Table::kHistory, keys_.Chunk(std::max<Nanos>(time, 0)),
                           keys_.Chunk(INT64_MAX), visit);
  });
}

absl::StatusOr<HistoryChunk> HistoryReader::NewestChunk() const {
  return FirstChunk([&](Database::Visitor visit) {
    return database_->ScanBackwards(Table::kHistory, keys_.Chunk(0), keys_.Chunk(INT64_MAX), visit);
  });
}

}  // namespace fusion::server
