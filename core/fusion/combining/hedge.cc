#include "core/fusion/combining/hedge.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Hedge::Hedge(Charge charge, double half_life) : charge_(charge), keep_(std::exp2(-1 / half_life)) {}

void Hedge::Learn(const StepLoss& loss, std::span<const float> predictions,
                  std::span<const float> losses, float played, double caution) {
  if (charge_ == Charge::kGradient) {
    const kernels::Mixture now = weights_.Mix(predictions);
    return Update(predictions, now, loss.Slope(now.mean), played, caution);
  }
  const double charged = std::isnan(played) ? played : loss.Of(played) / loss.unit();
  Update(losses, weights_.Mix(losses), loss.unit(), charged, caution);
}

void Hedge::Update(std::span<const float> values, const kernels::Mixture& now, double factor,
                   double played, double caution) {
  if (!(now.mass > 0)) return;
  // Rounding, or an overflow among absurd values, must not carry a mean past its values.
  const float mean = std::max(now.least, std::min(now.most, now.mean));
  const double regret = factor * (mean - (factor > 0 ? now.least : now.most));
  if (!(regret > 0 && std::isfinite(regret))) return;

  gap_ = std::max(keep_ * gap_, tuning::kLeastGap * regret);
  const double bits = std::bit_width(values.size() - 1) / caution;
  const auto slope = static_cast<float>(std::clamp(-factor * bits / gap_, -1e36, 1e36));
  if (slope == 0) return;
  kernels::WeightUpdate update = {slope, mean};
  if (charge_ == Charge::kGradient) update.most = tuning::kMostGradientGain;
  // The mass grows by as much as the mix loss is below the mixture's. It falls only where gains
  // were cut off, and that too shows the rate to be high.
  const double growth = std::log2(weights_.Reweigh(update, values) / now.mass);
  const double lateness = factor * (played - mean);
  const double shortfall = std::abs(factor * growth / slope) + (lateness > 0 ? lateness : 0);
  owed_bits_ += growth;
  owed_share_ += (1 - owed_share_) * shortfall / (gap_ + shortfall);
  gap_ += shortfall;
  if (owed_share_ < tuning::kMostOwedShare) return;
  weights_.Rescale(static_cast<float>(-owed_bits_), static_cast<float>(1 - owed_share_),
                   tuning::kScoreFloor, values);
  owed_share_ = owed_bits_ = 0;
}

void Hedge::Save(state::v1::Weights* state) const {
  weights_.Save(state);
  state->set_gap(gap_);
  state->set_owed_share(owed_share_);
  state->set_owed_bits(owed_bits_);
}

absl::Status Hedge::Load(const state::v1::Weights& state, int saved_size,
                         std::span<const int> former_places) {
  if (state.gap() < 0) return absl::DataLossError("a learning rate is negative");
  gap_ = state.gap();
  owed_share_ = std::clamp(state.owed_share(), 0.0, 1.0);
  owed_bits_ = state.owed_bits();
  return weights_.Load(state, saved_size, former_places);
}

}  // namespace fusion::core
