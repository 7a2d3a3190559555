#ifndef CORE_ACCURACY_HELD_OUT_FIT_H_
#define CORE_ACCURACY_HELD_OUT_FIT_H_

#include <span>
#include <vector>

#include "core/accuracy/labelled_sample.h"

namespace fusion::core {

// Tells how well a set of sensors predicts the label. The steps are cut into blocks of time, and
// each block is predicted by a ridge regression on the others. The covariates are in every
// regression. Where a sensor has no reading, the mean of the others in the set stands in, each in
// the label's units. A step that none of them reported is predicted without a sensor.
class HeldOutFit {
 public:
  static constexpr int kBlocks = 5;

  // The sample has at least kBlocks rows.
  explicit HeldOutFit(const LabelledSample& sample);

  // The root mean square error over all steps.
  double Error(std::span<const int> sensors) const { return ErrorWhere(sensors, nullptr); }
  // That of one sensor, over the steps that it reported.
  double ErrorAlone(int sensor) const { return ErrorWhere({&sensor, 1}, &columns_[sensor]); }

  double ReportedShare(int sensor) const { return columns_[sensor].reported_share; }
  bool IsConstant(int sensor) const { return columns_[sensor].constant; }

 private:
  // An input on its own line to the label, and less the mean label.
  struct Column {
    std::vector<double> values;
    // The variance of the noise that the regression assumes in it, beyond its own.
    double penalty = 0;
    double reported_share = 0;
    bool constant = true;
  };

  Column InLabelUnits(std::vector<double> readings) const;
  // For each block, the lower triangle of the sums of products of 1, the inputs and the label.
  std::vector<std::vector<double>> SumBlocks(std::span<const Column* const> inputs, size_t sensors,
                                             const Column* required) const;
  // `required` is null, or a column without whose value a step is passed over.
  double ErrorWhere(std::span<const int> sensors, const Column* required) const;

  // Less their mean.
  std::vector<double> labels_;
  // The sensors, and then the covariates.
  std::vector<Column> columns_;
  size_t sensors_;
};

}  // namespace fusion::core

#endif  // CORE_ACCURACY_HELD_OUT_FIT_H_
