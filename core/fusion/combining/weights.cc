#include "core/fusion/combining/weights.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

std::vector<int> FormerPlaces(std::span<const std::string> before,
                              std::span<const std::string> now) {
  absl::flat_hash_map<absl::string_view, int> index;
  index.reserve(before.size());
  for (size_t i = 0; i < before.size(); ++i) {
    if (!before[i].empty()) index.emplace(before[i], i);
  }
  std::vector<int> places;
  places.reserve(now.size());
  for (const std::string& identity : now) {
    const auto found = index.find(identity);
    places.push_back(found == index.end() ? -1 : found->second);
  }
  return places;
}

void Weights::Rearrange(std::span<const int> former_places) {
  kernels::AlignedVector<float> scores;
  scores.reserve(former_places.size());
  for (const int place : former_places) scores.push_back(place < 0 ? 0 : scores_[place]);
  scores_ = std::move(scores);
  weights_.resize(scores_.size());
  Reweigh({}, std::vector<float>(scores_.size()));
}

void Weights::Reset(int expert) {
  scores_[expert] = 0;
  weights_[expert] = 1;
}

void Weights::ResetAll() {
  std::fill(scores_.begin(), scores_.end(), 0);
  std::fill(weights_.begin(), weights_.end(), 1);
}

std::vector<double> Weights::Shares(std::span<const float> awake) const {
  std::vector<double> shares(weights_.size());
  double mass = 0;
  for (size_t i = 0; i < weights_.size(); ++i) {
    if (!std::isnan(awake[i])) mass += shares[i] = weights_[i];
  }
  if (mass == 0) return shares;
  const double scale = 1 / mass;
  for (double& share : shares) share *= scale;
  return shares;
}

void Weights::Save(state::v1::Weights* state) const {
  state->mutable_scores()->Assign(scores_.begin(), scores_.end());
}

absl::Status Weights::Load(const state::v1::Weights& state, int saved_size,
                           std::span<const int> former_places) {
  if (state.scores_size() != saved_size) {
    return absl::DataLossError("its weights do not fit its experts");
  }
  scores_.assign(state.scores().begin(), state.scores().end());
  Rearrange(former_places);
  return absl::OkStatus();
}

}  // namespace fusion::core
