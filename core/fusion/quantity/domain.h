#ifndef CORE_FUSION_QUANTITY_DOMAIN_H_
#define CORE_FUSION_QUANTITY_DOMAIN_H_

#include <algorithm>
#include <cmath>

#include "core/fusion/math/known_range.h"

namespace fusion::core {

// What no prediction goes beyond, as offsets from a step's centre.
struct Bounds {
  float low = -HUGE_VALF;
  float high = HUGE_VALF;
};

// Where a group's labels and decisions lie.
class Domain {
 public:
  static constexpr Domain Reals() { return {-kLargestValue, kLargestValue, false}; }
  static constexpr Domain Probabilities() { return {0, 1, true}; }

  // Whether its ends are a scale of their own, which no data need show.
  bool fixed() const { return fixed_; }
  double Clamp(double value) const { return std::clamp(value, low_, high_); }
  bool HoldsLabel(double label) const { return label >= low_ && label <= high_; }
  // A decision is a centre plus an offset, and so may be twice as large.
  bool HoldsDecision(double decision) const {
    return decision >= 2 * low_ && decision <= (fixed_ ? 1 : 2) * high_;
  }

  // Predictions are 32-bit offsets from a centre, so that a large level costs no precision.
  double CentreNear(double value) const { return fixed_ ? 0 : value; }

  // Half as far again as the labels and the estimate have gone. Without bounds, one sensor in other
  // units would cost so much that the weights hardly learned from anything else.
  Bounds BoundsAround(const KnownRange& labels, double estimate, double centre) const {
    if (fixed_) return {static_cast<float>(low_), static_cast<float>(high_)};
    const double low = std::min(labels.low(), estimate);
    const double high = std::max(labels.high(), estimate);
    return {static_cast<float>(Clamp(low - (high - low) / 2) - centre),
            static_cast<float>(Clamp(high + (high - low) / 2) - centre)};
  }

 private:
  constexpr Domain(double low, double high, bool fixed) : low_(low), high_(high), fixed_(fixed) {}

  double low_;
  double high_;
  bool fixed_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_QUANTITY_DOMAIN_H_
