#ifndef CORE_FUSION_METHODS_LABEL_HISTORY_H_
#define CORE_FUSION_METHODS_LABEL_HISTORY_H_

#include <cstdint>
#include <string>

#include "core/fusion/sensors/known_range.h"
#include "core/fusion/sensors/persistence.h"
#include "fusion/v1/decision.pb.h"

namespace fusion::state::v1 {
class LabelHistory;
}

namespace fusion::core {

// What the labels have been like so far: which of them to believe, and what mode they allow.
class LabelHistory {
 public:
  explicit LabelHistory(bool detection) : detection_(detection) {}

  // Takes the index of each step as it is decided.
  void Advance(int64_t step) { step_ = step; }

  // Whether a label is a slip of the hand: far outside `known`, and much further from all that was
  // said at its step than labels usually are. `miss` is its distance from the nearest of that,
  // and `decision` what was answered. The third such label in a row is believed.
  bool Doubts(double label, double decision, double miss, const KnownRange& known);

  // `age` is what age() was at the label's step, or negative if the step had none.
  void Add(int64_t step, double label, double decision, double age);

  v1::Mode mode() const;
  std::string ModeReason() const;

  uint64_t count() const { return count_; }
  // Whether the experts that need labels have themselves been scored often enough to be ranked.
  bool tried() const;
  // How many steps ago the newest labelled step was. Negative before the first label.
  double age() const { return count_ > 0 ? static_cast<double>(step_) - newest_step_ : -1; }
  bool IsNewest(int64_t step) const { return count_ == 0 || step >= newest_step_; }
  // Of the decisions' errors. See Persistence.
  double RunLength() const { return errors_.RunLength(); }
  double usual_age() const { return usual_age_; }
  double newest() const { return newest_; }
  double mean() const { return mean_; }
  const KnownRange& range() const { return range_; }

  void Save(state::v1::LabelHistory* state) const;
  void Load(const state::v1::LabelHistory& state);

 private:
  bool detection_;
  int64_t step_ = 0;
  uint64_t count_ = 0;
  uint64_t trials_ = 0;
  uint64_t doubted_ = 0;
  int64_t newest_step_ = 0;
  double newest_ = 0;
  double mean_ = 0;
  double usual_age_ = 0;
  double usual_error_ = 0;
  Persistence errors_;
  KnownRange range_;
  bool seen_negative_ = false;
  bool seen_positive_ = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_LABEL_HISTORY_H_
