#ifndef CORE_FUSION_SCREENING_LABEL_HISTORY_H_
#define CORE_FUSION_SCREENING_LABEL_HISTORY_H_

#include <algorithm>
#include <cstdint>
#include <string>

#include "core/fusion/math/error_autocorrelation.h"
#include "core/fusion/math/known_range.h"
#include "core/model/step.h"
#include "fusion/v1/decision.pb.h"

namespace fusion::state::v1 {
class LabelHistory;
}

namespace fusion::core {

// What the labels have been like so far, and what mode they allow.
class LabelHistory {
 public:
  // Labels that are classes teach nothing until both have been seen.
  explicit LabelHistory(bool classes) : classes_(classes) {}

  // Takes each step as it is decided.
  void Advance(int64_t step, Nanos time);
  int64_t step() const { return step_; }

  // `age` is what age() was at the label's step, or negative if the step had none.
  void Add(int64_t step, Nanos time, double label, double decision, double age);

  // While the reference is doubted, its labels count as having stopped.
  void set_doubted(bool doubted) { doubted_ = doubted; }

  v1::Mode mode() const;
  std::string ModeReason() const;

  uint64_t count() const { return count_; }
  // How many steps ago the newest labelled step was. Negative before the first label.
  double age() const { return count_ > 0 ? static_cast<double>(step_) - newest_step_ : -1; }
  // The same, where time that passed without steps counts too.
  double Staleness() const;
  // How far to rely on the experts that need fresh labels: 1 while the newest is as old as usual,
  // less as it grows older, and 0 once labels have stopped or before those experts are ranked.
  double Freshness() const;
  // Whether the step in hand comes after a long time without any.
  bool follows_outage() const { return follows_outage_; }
  // How many steps the labels cover, from the first to the newest. At least 1.
  double span() const { return std::max(1.0, static_cast<double>(newest_step_) - first_step_); }
  // About how many labels come between a step and its own.
  double LabelsUnderWay() const { return usual_age_ * std::min(1.0, count_ / span()); }
  bool IsNewest(int64_t step) const { return count_ == 0 || step >= newest_step_; }
  // Of the decisions' errors. See ErrorAutocorrelation.
  double RunLength() const { return errors_.RunLength(); }
  double usual_age() const { return usual_age_; }
  // The mean size of the decisions' recent errors.
  double usual_error() const { return usual_error_; }
  double newest() const { return newest_; }
  double mean() const { return mean_; }
  const KnownRange& range() const { return range_; }

  void Save(state::v1::LabelHistory* state) const;
  void Load(const state::v1::LabelHistory& state);

 private:
  bool classes_;
  bool doubted_ = false;
  int64_t step_ = 0;
  Nanos time_ = 0;
  // The usual time from one step to the next, in nanoseconds, and how many steps have been timed.
  double usual_spacing_ = 0;
  uint64_t timed_steps_ = 0;
  bool follows_outage_ = false;
  uint64_t count_ = 0;
  uint64_t trials_ = 0;
  int64_t first_step_ = 0;
  int64_t newest_step_ = 0;
  Nanos newest_time_ = 0;
  double newest_ = 0;
  double mean_ = 0;
  double usual_age_ = 0;
  double usual_error_ = 0;
  ErrorAutocorrelation errors_;
  KnownRange range_;
  bool seen_negative_ = false;
  bool seen_positive_ = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_LABEL_HISTORY_H_
