#ifndef CORE_FUSION_REPORTING_LIMITS_H_
#define CORE_FUSION_REPORTING_LIMITS_H_

#include <algorithm>

#include "core/fusion/quantity/reading_filter.h"
#include "core/model/step.h"

namespace fusion::core {

// Keeps decisions, intervals and quantiles within what the quantity can be: within the range of the
// settings, and not below 0 while no reading or label has been.
class Limits {
 public:
  void Configure(const ReadingFilter& filter) {
    lowest_ = filter.lowest();
    highest_ = filter.highest();
  }

  // Takes a reading that was used, or a label that was believed.
  void Note(double value) { signed_ |= value < 0; }
  bool has_seen_negative() const { return signed_; }

  double Clamp(double value) const {
    return std::clamp(value, signed_ || highest_ < 0 ? lowest_ : std::max(lowest_, 0.0), highest_);
  }
  void ClampInterval(Decision* decision) const {
    decision->low = Clamp(decision->low);
    decision->high = Clamp(decision->high);
    for (Quantile& quantile : decision->quantiles) quantile.value = Clamp(quantile.value);
  }

 private:
  double lowest_ = 0;
  double highest_ = 0;
  bool signed_ = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_LIMITS_H_
