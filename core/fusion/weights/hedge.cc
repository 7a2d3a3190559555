#include "core/fusion/weights/hedge.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// No expert falls more than this many bits behind the mixture, so each can come back soon.
const float kScoreFloor = -20;
// The first gap would be 0, and the rate infinite. It is at least this share of a step's regret.
constexpr double kLeastGap = 0.25;

}  // namespace

Hedge::Hedge(Options options)
    : gradient_(options.gradient), keep_(std::exp2(-1 / options.half_life)) {}

void Hedge::Learn(const StepLoss& loss, std::span<const float> offers,
                  std::span<const float> losses, float played) {
  // Either way, an expert's loss is `factor` times its entry of `values`, plus a constant.
  const std::span<const float> values = gradient_ ? offers : losses;
  const kernels::Mixture now = weights_.Mix(values);
  if (!(now.mass > 0)) return;
  const double factor = gradient_ ? loss.Slope(now.mean) : loss.unit();
  const double best = factor > 0 ? now.least : now.most;
  const double regret = factor * (now.mean - best);
  if (!(regret > 0)) return;

  gap_ = std::max(keep_ * gap_, kLeastGap * regret);
  const double bits = std::bit_width(values.size() - 1);
  const double slope = std::clamp(-factor * bits / gap_, -1e36, 1e36);
  kernels::Tilt tilt = {static_cast<float>(slope), static_cast<float>(best)};
  if (tilt.slope == 0) return;
  const float tilted = kernels::TiltedMass(tilt, weights_.values(), values);
  const double mix = best + std::log2(tilted / now.mass) / slope;

  double shortfall = std::max(0.0, factor * (now.mean - mix));
  if (!std::isnan(played)) {
    shortfall = std::max(shortfall, (gradient_ ? factor * played : loss.Of(played)) - factor * mix);
  }
  tilt.pivot = static_cast<float>(std::clamp<double>(mix, now.least, now.most));
  const double shrink = std::max(gap_ / (gap_ + shortfall), 1e-6);
  weights_.Reweigh(tilt, static_cast<float>(shrink), kScoreFloor, values);
  gap_ += shortfall;
}

void Hedge::Save(state::v1::Weights* state) const {
  weights_.Save(state);
  state->set_gap(gap_);
}

absl::Status Hedge::Load(const state::v1::Weights& state, int saved_size,
                         std::span<const int> former_places) {
  if (state.gap() < 0) return absl::DataLossError("a learning rate is negative");
  gap_ = state.gap();
  return weights_.Load(state, saved_size, former_places);
}

}  // namespace fusion::core
