#include "core/fusion/combining/minimum_variance.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// So that a member without weight answers when the others sleep.
constexpr double kLeastWeight = 1e-9;
// Keeps a quotient of losses finite where they are all 0.
constexpr double kLeastLoss = 1e-200;

}  // namespace

void MinimumVariance::UseMembers(std::vector<std::string> members) {
  if (members == members_) return;
  members_ = std::move(members);
  Restart();
}

void MinimumVariance::Restart() {
  const size_t size = members_.size();
  const double first = 1 / options_.first_penalty;
  weights_.assign(size, 1 / (first + static_cast<double>(size) - 1));
  if (size > 0) weights_[0] *= first;
  sums_.assign(size * size, 0);
  scratch_.assign(size, 0);
  count_ = 0;
  labels_ = 0;
  errors_ = {};
}

double MinimumVariance::UsualLoss(size_t i) const { return std::abs(Sum(i, i)) + kLeastLoss; }

float MinimumVariance::Mix(std::span<const float> predictions,
                           std::span<const double> excess) const {
  double mass = 0;
  double sum = 0;
  for (size_t i = 0; i < weights_.size(); ++i) {
    if (std::isnan(predictions[i])) continue;
    double weight = weights_[i] + kLeastWeight;
    if (!excess.empty() && excess[i] > 0) {
      // As if it were weighted by a high power of its inverse loss.
      const double usual = UsualLoss(i);
      const double ratio = std::max(1e-50, usual / (usual + count_ * excess[i]));
      weight *= ratio * ratio * ratio * ratio;
    }
    mass += weight;
    sum += weight * predictions[i];
  }
  return static_cast<float>(sum / mass);
}

void MinimumVariance::Learn(const StepLoss& loss, std::span<const float> predictions, float played,
                            double lateness) {
  if (std::isnan(played)) return;
  const size_t size = weights_.size();
  const double young = tuning::kRecencyPower / (labels_ + tuning::kRecencyPower + 1);
  const double keep = std::min(KeepFor(options_.half_life), 1 - young);
  const double played_error = loss.SignedRoot(played);
  for (size_t i = 0; i < size; ++i) {
    scratch_[i] = std::isnan(predictions[i]) ? played_error : loss.SignedRoot(predictions[i]);
  }
  for (size_t i = 0; i < size; ++i) {
    double* row = &sums_[i * size];
    for (size_t j = 0; j < size; ++j) row[j] = keep * row[j] + scratch_[i] * scratch_[j];
  }
  count_ = keep * count_ + 1;
  errors_.Add(played_error);
  if (++labels_ > tuning::kYoungMixerLabels && labels_ % tuning::kMixerReviewPeriod != 0) return;
  const double run = errors_.RunLength() + options_.lateness_share * lateness;
  Improve(options_.shrinkage + options_.prior_errors * run / count_);
}

// Coordinate descent from the former weights: each member in turn hands the one with the lowest
// gradient as much weight as is best.
void MinimumVariance::Improve(double shrinkage) {
  const size_t size = weights_.size();
  const auto curvature = [&](size_t i, size_t j) {
    if (i != j) return Sum(i, j);
    return Sum(i, i) * (1 + shrinkage * (i == 0 ? options_.first_penalty : 1));
  };
  std::vector<double>& gradient = scratch_;
  for (size_t i = 0; i < size; ++i) {
    gradient[i] = 0;
    for (size_t j = 0; j < size; ++j) gradient[i] += curvature(i, j) * weights_[j];
  }
  for (size_t turn = 0; turn < tuning::kMixerSweeps * size; ++turn) {
    const size_t from = turn % size;
    const size_t to = std::ranges::min_element(gradient) - gradient.begin();
    const double bend = curvature(from, from) + curvature(to, to) - 2 * curvature(from, to);
    const double moved = std::min(weights_[from], (gradient[from] - gradient[to]) / bend);
    if (!(bend > 0 && moved > 0)) continue;
    weights_[from] -= moved;
    weights_[to] += moved;
    for (size_t i = 0; i < size; ++i) {
      gradient[i] += moved * (curvature(i, to) - curvature(i, from));
    }
  }
}

std::vector<double> MinimumVariance::Shares(std::span<const float> awake) const {
  std::vector<double> shares(weights_.size());
  for (size_t i = 0; i < shares.size(); ++i) {
    if (!std::isnan(awake[i])) shares[i] = weights_[i] + kLeastWeight;
  }
  const double mass = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share = mass > 0 ? share / mass : 0;
  return shares;
}

void MinimumVariance::Save(state::v1::MinimumVariance* state) const {
  state->mutable_members()->Assign(members_.begin(), members_.end());
  state->mutable_weights()->Assign(weights_.begin(), weights_.end());
  state->mutable_sums()->Assign(sums_.begin(), sums_.end());
  state->set_count(count_);
  state->set_labels(labels_);
  errors_.Save(state->mutable_errors());
}

absl::Status MinimumVariance::Load(const state::v1::MinimumVariance& state) {
  if (!std::ranges::equal(state.members(), members_)) return absl::OkStatus();
  const auto is_weight = [](double weight) { return weight >= 0 && weight <= 2; };
  if (state.weights_size() != std::ssize(weights_) || state.sums_size() != std::ssize(sums_) ||
      state.count() < 0 || !std::ranges::all_of(state.weights(), is_weight)) {
    return absl::DataLossError("a set of weights is damaged");
  }
  weights_.assign(state.weights().begin(), state.weights().end());
  sums_.assign(state.sums().begin(), state.sums().end());
  count_ = state.count();
  labels_ = state.labels();
  errors_.Load(state.errors());
  return absl::OkStatus();
}

}  // namespace fusion::core
