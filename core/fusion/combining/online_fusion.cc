#include "core/fusion/combining/online_fusion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

OnlineFusion::OnlineFusion(uint64_t horizon)
    : doubling_(horizon == 0), block_length_(std::max<uint64_t>(horizon, 1)) {}

void OnlineFusion::Restart(int experts, int size) {
  experts_ = std::max(experts, 1);
  block_labels_ = 0;
  weights_.Rearrange(std::vector<int>(size, -1));
  TuneRate();
}

void OnlineFusion::TuneRate() {
  rate_ = std::sqrt(8 * std::log(experts_) / block_length_) / std::numbers::ln2;
}

void OnlineFusion::StartBlockIfDue() {
  if (block_labels_ < block_length_) return;
  if (doubling_) block_length_ *= 2;
  block_labels_ = 0;
  weights_.ResetAll();
  TuneRate();
}

int OnlineFusion::Draw(std::span<const float> predictions, double uniform) const {
  const std::span<const float> weights = weights_.values();
  // It draws one of kBlock interleaved parts, and then an expert within that.
  std::array<float, kernels::kBlock> parts = {};
  for (size_t first = 0; first < predictions.size(); first += parts.size()) {
    for (size_t i = 0; i < parts.size(); ++i) {
      const float weight = weights[first + i];
      parts[i] += std::isnan(predictions[first + i]) ? 0 : weight;
    }
  }
  double left = uniform * std::accumulate(parts.begin(), parts.end(), 0.0);
  size_t part = 0;
  while (part + 1 < parts.size() && left >= parts[part]) left -= parts[part++];
  // Rounding may have carried it past the last part that has any weight.
  while (part > 0 && parts[part] == 0) --part;
  int drawn = -1;
  for (size_t i = part; i < predictions.size() && left >= 0; i += parts.size()) {
    if (std::isnan(predictions[i])) continue;
    left -= weights[i];
    drawn = static_cast<int>(i);
  }
  return drawn;
}

void OnlineFusion::Learn(std::span<const float> losses, double max_loss) {
  StartBlockIfDue();
  const float expected = weights_.Mean(losses);
  if (std::isnan(expected)) return;
  // Charging each only what exceeds the expected loss changes no ratio, and keeps the sum of the
  // weights between N and N^2 throughout a block.
  const kernels::WeightUpdate update = {static_cast<float>(-rate_ / max_loss), expected};
  weights_.Reweigh(update, losses);
  ++block_labels_;
}

void OnlineFusion::Save(state::v1::PaperMethod* state) const {
  weights_.Save(state->mutable_weights());
  state->set_block_length(block_length_);
  state->set_block_labels(block_labels_);
}

absl::Status OnlineFusion::Load(const state::v1::PaperMethod& state,
                                std::span<const int> former_places) {
  if (state.block_length() == 0) return absl::DataLossError("its block has no length");
  if (doubling_) block_length_ = state.block_length();
  block_labels_ = state.block_labels();
  TuneRate();
  return weights_.Load(state.weights(), state.experts_size(), former_places);
}

}  // namespace fusion::core
