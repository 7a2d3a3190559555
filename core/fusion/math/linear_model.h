#ifndef CORE_FUSION_MATH_LINEAR_MODEL_H_
#define CORE_FUSION_MATH_LINEAR_MODEL_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"

namespace fusion::state::v1 {
class LinearModel;
}

namespace fusion::core {

// A solved regression of column 0 of a row on the others. See Moments::Solve.
struct LinearModel {
  bool solved() const { return !slopes.empty(); }

  // Only once it is solved. Column 0 is not read.
  template <typename T>
  double Predict(std::span<const T> row) const {
    double sum = intercept;
    for (size_t column = 1; column < slopes.size(); ++column) sum += slopes[column] * row[column];
    return sum;
  }

  void Save(state::v1::LinearModel* state) const;
  absl::Status Load(const state::v1::LinearModel& state, int columns);

  // One per column.
  std::vector<double> slopes;
  double intercept = 0;
  double target_mean = 0;
  // The share of the target's variance that it explains.
  double explained = 0;
};

// For a target of 0 or 1 with the mean `rate`: the probability of 1 where a regression predicts
// `line`, by linear discriminant analysis. The inputs' evidence counts for the share `credence`.
double Discriminant(double line, double rate, double explained, double credence);

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_LINEAR_MODEL_H_
