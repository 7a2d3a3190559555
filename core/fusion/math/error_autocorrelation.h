#ifndef CORE_FUSION_MATH_ERROR_AUTOCORRELATION_H_
#define CORE_FUSION_MATH_ERROR_AUTOCORRELATION_H_

#include <algorithm>

#include "core/fusion/math/line_fit.h"
#include "core/fusion/tuning.h"

namespace fusion::state::v1 {
class Persistence;
}

namespace fusion::core {

// How long errors last. Real ones come in runs, and a run of a hundred labels is evidence for
// little more than one is.
class ErrorAutocorrelation {
 public:
  void Add(double error) {
    constexpr double kKeep = KeepFor(tuning::kAutocorrelationHalfLife);
    squares_ = kKeep * squares_ + error * error;
    jumps_ = kKeep * jumps_ + (error - last_) * (error - last_);
    last_ = error;
  }

  // How many errors are worth one independent one: (1 + r) / (1 - r), where r is the correlation
  // of each with the next. At least 1.
  double RunLength() const {
    return jumps_ > 0 ? std::clamp(4 * squares_ / jumps_ - 1, 1.0, 1e6) : 1;
  }

  void Save(state::v1::Persistence* state) const;
  void Load(const state::v1::Persistence& state);

 private:
  double last_ = 0;
  double squares_ = 0;
  double jumps_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_ERROR_AUTOCORRELATION_H_
