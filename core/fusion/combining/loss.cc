#include "core/fusion/combining/loss.h"

#include <algorithm>
#include <cmath>

namespace fusion::core {
namespace {

using kernels::LossShape;

LossShape ShapeOf(v1::Loss loss) {
  if (loss == v1::LOSS_ABSOLUTE) return LossShape::kAbsolute;
  if (loss == v1::LOSS_LOG) return LossShape::kLog;
  return loss == v1::LOSS_HAMMING ? LossShape::kHamming : LossShape::kSquare;
}

}  // namespace

Loss::Loss(const v1::FusionSettings& settings)
    : shape_(ShapeOf(settings.loss())),
      cap_(settings.has_max_loss() ? settings.max_loss() : HUGE_VAL),
      clip_(std::exp(-cap_)) {}

double Loss::Of(double value, double label) const {
  double loss = std::abs(value - label);
  if (shape_ == LossShape::kSquare) {
    loss *= loss;
  } else if (shape_ == LossShape::kHamming) {
    loss = loss >= 0.5 ? 1 : 0;
  } else if (shape_ == LossShape::kLog) {
    const double yes = std::clamp(value, clip_, 1 - clip_);
    loss = (label - 1) * std::log(1 - yes) - label * std::log(yes);
  }
  return std::min(loss, cap_);
}

double Loss::Slope(double value, double label) const {
  const double error = value - label;
  if (shape_ == LossShape::kSquare) {
    return 2 * (error * error > cap_ ? std::copysign(std::sqrt(cap_), error) : error);
  }
  if (shape_ == LossShape::kLog) {
    const double yes = std::clamp(value, clip_, 1 - clip_);
    return (yes - label) / (yes * (1 - yes));
  }
  return error == 0 ? 0 : std::copysign(1, error);
}

StepLoss::StepLoss(const Loss& loss, double label, double centre, double reach)
    : loss_(loss), label_(label - centre), rounding_(1e-6 * reach) {
  terms_ = {.shape = loss.shape(), .label = static_cast<float>(label_)};
  if (loss.shape() == LossShape::kSquare || loss.shape() == LossShape::kAbsolute) {
    terms_.scale = static_cast<float>(1 / std::clamp(reach, 1e-30, 1e30));
    unit_ = 1.0 / terms_.scale;
    if (loss.shape() == LossShape::kSquare) unit_ *= unit_;
  }
  terms_.cap = static_cast<float>(std::min(loss.cap() / unit_, 1e12));
}

}  // namespace fusion::core
