#ifndef CORE_FUSION_COMBINING_LOSS_H_
#define CORE_FUSION_COMBINING_LOSS_H_

#include <algorithm>
#include <cmath>
#include <span>

#include "core/fusion/math/kernels.h"
#include "fusion/v1/fusion_settings.pb.h"

namespace fusion::core {

// What it costs to say a value when the label is another.
class Loss {
 public:
  explicit Loss(const v1::FusionSettings& settings);

  bool operator==(const Loss&) const = default;

  double Of(double value, double label) const;
  // The derivative at `value`. Where the loss is flat, it still points away from the label.
  double Slope(double value, double label) const;

  kernels::LossShape shape() const { return shape_; }
  // The paper's d_max, or infinity.
  double cap() const { return cap_; }

 private:
  kernels::LossShape shape_;
  double cap_;
  // The log loss takes no probability to be nearer to 0 or 1 than this.
  double clip_;
};

// A loss at one label, for predictions that are 32-bit offsets from a centre. The log loss needs a
// centre of 0.
class StepLoss {
 public:
  // `reach` is about the size of the errors. It keeps their squares within a float.
  StepLoss(const Loss& loss, double label, double centre, double reach);

  // In multiples of unit().
  void OfEach(std::span<const float> predictions, std::span<float> losses) const {
    kernels::Losses(terms_, predictions, losses);
  }
  double unit() const { return unit_; }

  double Of(double prediction) const { return loss_.Of(prediction, label_); }
  double Slope(double prediction) const { return loss_.Slope(prediction, label_); }
  // The root of the loss, with the sign of the error. For the square loss that is the error. One
  // that is only rounding is 0, or it would rank experts that have all been flawless.
  double SignedRoot(double prediction) const {
    const double error = prediction - label_;
    if (std::abs(error) < rounding_) return 0;
    if (loss_.shape() == kernels::LossShape::kSquare && error * error <= loss_.cap()) return error;
    return std::copysign(std::sqrt(std::max(0.0, Of(prediction))), error);
  }

 private:
  Loss loss_;
  double label_;
  double rounding_;
  double unit_ = 1;
  kernels::LossTerms terms_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_LOSS_H_
