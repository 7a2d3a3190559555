#include "server/store/recall.h"

#include <algorithm>
#include <cmath>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

constexpr size_t kMostRecalledBytes = 8 << 20;
// Reading past this many steps that no label names costs more than a new search.
constexpr int kLongestSkip = 512;

// Walks the history and the labels side by side, both in order of time.
class Recaller {
 public:
  Recaller(std::vector<core::Label> labels, core::Nanos retained_from)
      : labels_(std::move(labels)), retained_from_(retained_from) {
    std::erase_if(labels_, [&](const core::Label& label) { return EndOf(label) <= retained_from; });
    std::ranges::sort(labels_, {}, &core::Label::time);
  }

  absl::StatusOr<state::v1::Recall> Run(const HistoryReader& history) && {
    while (next_ < labels_.size() && !recall_.has_cut_ns()) {
      core::Nanos start = labels_[next_].time;
      FUSION_RETURN_IF_ERROR(
          history.Before(start + 1, HistoryReader::kWithoutLateLabels, [&](const StoredStep& step) {
            start = step.decision.time;
            return false;
          }));
      bool stopped = false;
      skipped_ = 0;
      FUSION_RETURN_IF_ERROR(history.From(std::max(start, retained_from_),
                                          HistoryReader::kWithLateLabels,
                                          [&](const StoredStep& step) {
                                            stopped = !Visit(step);
                                            return !stopped;
                                          }));
      if (!stopped) {
        Close(INT64_MAX);
        break;
      }
      open_.Clear();
    }
    return std::move(recall_);
  }

 private:
  static core::Nanos EndOf(const core::Label& label) {
    return label.end == 0 ? label.time + 1 : label.end;
  }

  bool Visit(const StoredStep& step) {
    Close(step.decision.time);
    if (bytes_ >= kMostRecalledBytes) recall_.set_cut_ns(step.decision.time);
    const bool in_range = range_end_ > step.decision.time;
    if (recall_.has_cut_ns() ||
        (!in_range && (next_ == labels_.size() || skipped_ > kLongestSkip))) {
      return false;
    }
    open_.Clear();
    open_.set_time_ns(step.decision.time);
    open_.set_end_ns(step.latest_end);
    open_.set_state(std::isnan(step.decision.value) ? state::v1::LABEL_STATE_UNDECIDED
                    : std::isnan(step.label)        ? state::v1::LABEL_STATE_UNLABELLED
                                                    : state::v1::LABEL_STATE_LABELLED);
    if (open_.state() == state::v1::LABEL_STATE_UNLABELLED) {
      open_.set_index(step.index);
      open_.set_decision(step.decision.value);
      open_.mutable_readings()->Add(step.readings.begin(), step.readings.end());
      open_.mutable_finalists()->Add(step.finalists.begin(), step.finalists.end());
      if (step.record != nullptr && step.retracted) {
        // Whether the rest outlived the first label depends on where a chunk happened to end.
        *open_.mutable_record()->mutable_distrusted() = step.record->distrusted();
      } else if (step.record != nullptr) {
        *open_.mutable_record() = *step.record;
      }
      open_keys_.assign(step.keys.begin(), step.keys.end());
    }
    return true;
  }

  // Where a step ends is known once the next has begun. Keeps it if a label names it.
  void Close(core::Nanos next_time) {
    if (open_.time_ns() == 0) return;
    open_.set_end_ns(std::min(open_.end_ns(), next_time));
    bool named = false;
    for (; next_ < labels_.size() && labels_[next_].time < open_.end_ns(); ++next_) {
      const core::Label& label = labels_[next_];
      range_end_ = std::max(range_end_, label.end);
      named |= label.end == 0 && label.time >= open_.time_ns();
    }
    const bool in_range = range_end_ > open_.time_ns();
    // A label in the gap after this step names none, but a range may reach beyond the gap.
    for (; next_ < labels_.size() && labels_[next_].time < next_time; ++next_) {
      range_end_ = std::max(range_end_, labels_[next_].end);
    }
    ++skipped_;
    if (named || (in_range && open_.state() == state::v1::LABEL_STATE_UNLABELLED)) {
      const state::v1::StepRecord& record = open_.record();
      if (!record.rounded_values().empty() || !record.values().empty()) NameKeysIfChanged();
      bytes_ += open_.ByteSizeLong();
      *recall_.add_steps() = open_;
      skipped_ = 0;
    }
  }

  // A recall has only some of a chunk's steps, and so names the keys at others.
  void NameKeysIfChanged() {
    auto& keys = *open_.mutable_record()->mutable_keys();
    keys.Clear();
    if (open_keys_ == recalled_keys_) return;
    recalled_keys_ = open_keys_;
    keys.Add(open_keys_.begin(), open_keys_.end());
  }

  std::vector<core::Label> labels_;
  const core::Nanos retained_from_;
  // The labels before this one have been reached.
  size_t next_ = 0;
  // The latest end of the ranges among them.
  core::Nanos range_end_ = 0;
  state::v1::PastStep open_;
  // The keys of its record, and of the last that was recalled.
  std::vector<uint32_t> open_keys_;
  std::vector<uint32_t> recalled_keys_;
  int skipped_ = 0;
  size_t bytes_ = 0;
  state::v1::Recall recall_;
};

}  // namespace

absl::StatusOr<state::v1::Recall> RecallSteps(const HistoryReader& history,
                                              std::vector<core::Label> labels,
                                              core::Nanos retained_from) {
  return Recaller(std::move(labels), retained_from).Run(history);
}

}  // namespace fusion::server
