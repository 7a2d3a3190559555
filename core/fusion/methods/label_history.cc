#include "core/fusion/methods/label_history.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/fusion/sensors/health.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

constexpr uint64_t kDoubtsToBelieve = 3;
constexpr double kUsualErrorsToDoubt = 10;
constexpr uint64_t kTrials = 8;

}  // namespace

bool LabelHistory::Doubts(double label, double decision, double miss, const KnownRange& known) {
  double limit = std::max(known.width() / 2, kUsualErrorsToDoubt * usual_error_);
  // The first few labels show no usual error, and the sensors may all be biased. A slipped decimal
  // point still shows.
  if (count_ < kDoubtsToBelieve) {
    limit = std::max({limit, 2 * known.width(), 2 * std::abs(decision)});
  }
  const bool alone = !detection_ && limit > 0 && known.Excess(label) > limit && miss > limit;
  doubted_ = alone ? doubted_ + 1 : 0;
  return alone && doubted_ < kDoubtsToBelieve;
}

void LabelHistory::Add(int64_t step, double label, double decision, double age) {
  if (IsNewest(step)) {
    newest_step_ = step;
    newest_ = label;
  }
  ++count_;
  trials_ += age >= 0;
  const double waited = std::max({1.0, age, static_cast<double>(step_) - step});
  usual_age_ += (waited - usual_age_) / std::min<uint64_t>(count_, 1000);
  usual_error_ += (std::abs(label - decision) - usual_error_) / std::min<uint64_t>(count_, 100);
  mean_ += (label - mean_) / std::min<uint64_t>(count_, 20000);
  if (age >= 0) errors_.Add(label - decision);
  range_.Add(label);
  (label < 0.5 ? seen_negative_ : seen_positive_) = true;
}

bool LabelHistory::tried() const { return trials_ >= kTrials; }

v1::Mode LabelHistory::mode() const {
  if (count_ == 0 || (detection_ && !(seen_negative_ && seen_positive_))) return v1::MODE_CONSENSUS;
  return age() > 3 * usual_age_ + 10 ? v1::MODE_COASTING : v1::MODE_SUPERVISED;
}

std::string LabelHistory::ModeReason() const {
  if (count_ == 0) return "no label has come, so sensors count by how well they agree";
  if (mode() == v1::MODE_CONSENSUS) {
    return absl::StrCat("every label so far is ", seen_positive_ ? 1 : 0,
                        ", and learning needs both classes: label some steps ",
                        seen_positive_ ? 0 : 1,
                        seen_positive_ ? ", or set labels.assume_negative_after" : "");
  }
  if (mode() == v1::MODE_SUPERVISED) return "the weights are learned from labels that still come";
  return absl::StrCat("the newest label is ", step_ - newest_step_, " steps old, where ",
                      std::round(usual_age_), " is usual, so only the slow experts answer");
}

void LabelHistory::Save(state::v1::LabelHistory* state) const {
  state->set_step(step_);
  state->set_count(count_);
  state->set_trials(trials_);
  state->set_doubted(doubted_);
  state->set_newest_step(newest_step_);
  state->set_newest(newest_);
  state->set_mean(mean_);
  state->set_usual_age(usual_age_);
  state->set_usual_error(usual_error_);
  errors_.Save(state->mutable_errors());
  range_.Save(state->mutable_range());
  state->set_seen_negative(seen_negative_);
  state->set_seen_positive(seen_positive_);
}

void LabelHistory::Load(const state::v1::LabelHistory& state) {
  step_ = static_cast<int64_t>(state.step());
  count_ = state.count();
  trials_ = state.trials();
  doubted_ = state.doubted();
  newest_step_ = static_cast<int64_t>(state.newest_step());
  newest_ = state.newest();
  mean_ = state.mean();
  usual_age_ = state.usual_age();
  usual_error_ = state.usual_error();
  errors_.Load(state.errors());
  range_.Load(state.range());
  seen_negative_ = state.seen_negative();
  seen_positive_ = state.seen_positive();
}

}  // namespace fusion::core
