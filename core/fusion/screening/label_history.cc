#include "core/fusion/screening/label_history.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void LabelHistory::Advance(int64_t step, Nanos time) {
  const double elapsed = std::max(0.0, static_cast<double>(time) - static_cast<double>(time_));
  const double longest = tuning::kOutageSteps * usual_spacing_;
  follows_outage_ = timed_steps_ > tuning::kWarmUp && elapsed > longest;
  if (timed_steps_ == 0) {
    // Format 1 did not keep the newest label's time.
    newest_time_ = time;
  } else {
    const double spacing = elapsed / std::max(1.0, static_cast<double>(step) - step_);
    usual_spacing_ += ((longest > 0 ? std::min(spacing, longest) : spacing) - usual_spacing_) /
                      std::min(timed_steps_, tuning::kUsualSpacingSteps);
  }
  ++timed_steps_;
  step_ = step;
  time_ = time;
}

void LabelHistory::Add(int64_t step, Nanos time, double label, double decision, double age) {
  first_step_ = count_ == 0 ? step : std::min(first_step_, step);
  if (IsNewest(step)) {
    newest_time_ = time;
    newest_step_ = step;
    newest_ = label;
  }
  ++count_;
  trials_ += age >= 0;
  const double waited = std::max({1.0, age, static_cast<double>(step_) - step});
  usual_age_ += (waited - usual_age_) / std::min<uint64_t>(count_, tuning::kUsualAgeLabels);
  usual_error_ += (std::abs(label - decision) - usual_error_) /
                  std::min<uint64_t>(count_, tuning::kUsualErrorLabels);
  mean_ += (label - mean_) / std::min<uint64_t>(count_, tuning::kMeanLabelLabels);
  if (age >= 0) errors_.Add(label - decision);
  range_.Add(label);
  (label < 0.5 ? seen_negative_ : seen_positive_) = true;
}

double LabelHistory::Staleness() const {
  if (!(usual_spacing_ > 0)) return age();
  const double elapsed = static_cast<double>(time_) - static_cast<double>(newest_time_);
  return std::max(age(), elapsed / (tuning::kUnevenSpacing * usual_spacing_));
}

double LabelHistory::Freshness() const {
  if (trials_ < tuning::kLabelsToRank || mode() != v1::MODE_SUPERVISED) return 0;
  const double staleness = Staleness();
  return staleness > usual_age_ ? usual_age_ / staleness : 1;
}

v1::Mode LabelHistory::mode() const {
  if (count_ == 0 || (classes_ && !(seen_negative_ && seen_positive_))) return v1::MODE_CONSENSUS;
  const bool stopped = Staleness() > tuning::kCoastingAges * usual_age_ + tuning::kCoastingSteps;
  return doubted_ || stopped ? v1::MODE_COASTING : v1::MODE_SUPERVISED;
}

std::string LabelHistory::ModeReason() const {
  if (count_ == 0) return "no label has come, so sensors count by how well they agree";
  if (mode() == v1::MODE_CONSENSUS) {
    return absl::StrCat("every label so far is ", seen_positive_ ? 1 : 0,
                        ", and learning needs both classes: label some steps ",
                        seen_positive_ ? 0 : 1,
                        seen_positive_ ? ", or set labels.assume_negative_after" : "");
  }
  if (doubted_) {
    return "the reference is doubted, so only the experts that need no fresh label answer";
  }
  if (mode() == v1::MODE_SUPERVISED) return "the weights are learned from labels that still come";
  constexpr char kWhoAnswers[] = ", so only the experts that need no fresh labels answer";
  if (Staleness() > age()) {
    const double elapsed = static_cast<double>(time_) - static_cast<double>(newest_time_);
    return absl::StrCat("the newest label is ",
                        absl::FormatDuration(absl::Seconds(std::round(elapsed / kSecond))), " old",
                        kWhoAnswers);
  }
  return absl::StrCat("the newest label is ", step_ - newest_step_, " steps old, where ",
                      std::round(usual_age_), " is usual", kWhoAnswers);
}

void LabelHistory::Save(state::v1::LabelHistory* state) const {
  state->set_step(step_);
  state->set_time_ns(time_);
  state->set_usual_spacing(usual_spacing_);
  state->set_timed_steps(timed_steps_);
  state->set_first_step(first_step_);
  state->set_newest_time_ns(newest_time_);
  state->set_count(count_);
  state->set_trials(trials_);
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
  newest_step_ = static_cast<int64_t>(state.newest_step());
  time_ = state.time_ns();
  usual_spacing_ = state.usual_spacing();
  timed_steps_ = state.timed_steps();
  first_step_ = static_cast<int64_t>(state.first_step());
  newest_time_ = state.newest_time_ns();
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
