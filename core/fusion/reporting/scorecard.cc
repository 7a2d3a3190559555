#include "core/fusion/reporting/scorecard.h"

#include <algorithm>
#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

Loss ScoredLoss(v1::FusionSettings settings) {
  if (settings.loss() != v1::LOSS_LOG) settings.clear_max_loss();
  return Loss(settings);
}

const char* MetricName(kernels::LossShape shape) {
  if (shape == kernels::LossShape::kSquare) return "rmse";
  if (shape == kernels::LossShape::kAbsolute) return "mae";
  return shape == kernels::LossShape::kLog ? "log_loss" : "error_rate";
}

}  // namespace

Scorecard::Scorecard(const v1::FusionSettings& settings) : loss_(ScoredLoss(settings)) {}

void Scorecard::Configure(const v1::FusionSettings& settings) {
  if (ScoredLoss(settings) == loss_) return;
  const int slots = static_cast<int>(sensor_steps_.size());
  *this = Scorecard(settings);
  if (slots > 0) Reset(slots - 1);
}

void Scorecard::Reset(SensorId id) {
  const size_t slots = std::max<size_t>(sensor_steps_.size(), id + 1);
  sensor_losses_.resize(slots);
  sensor_steps_.resize(slots);
  sensor_losses_[id] = 0;
  sensor_steps_[id] = 0;
}

void Scorecard::Add(std::span<const double> values, double decision, double label) {
  double sum = 0;
  int count = 0;
  for (SensorId id = 0; id < std::ssize(sensor_steps_); ++id) {
    if (std::isnan(values[id])) continue;
    sum += values[id];
    ++count;
    sensor_losses_[id] += loss_.Of(values[id], label);
    ++sensor_steps_[id];
  }
  if (count == 0) return;
  ++steps_;
  fused_ += loss_.Of(decision, label);
  mean_ += loss_.Of(sum / count, label);
  median_ += loss_.Of(kernels::Median(values), label);
}

double Scorecard::Figure(double sum, uint64_t steps) const {
  const double mean = std::max(0.0, sum) / steps;
  return loss_.shape() == kernels::LossShape::kSquare ? std::sqrt(mean) : mean;
}

v1::Scorecard Scorecard::Describe(const SensorNames& names) const {
  v1::Scorecard card;
  card.set_steps(steps_);
  card.set_metric(MetricName(loss_.shape()));
  if (steps_ == 0) return card;
  card.set_fused(Figure(fused_, steps_));
  card.set_mean(Figure(mean_, steps_));
  card.set_median(Figure(median_, steps_));
  uint64_t most = 1;
  for (const uint64_t steps : sensor_steps_) most = std::max(most, steps);
  for (SensorId id = 0; id < std::ssize(sensor_steps_); ++id) {
    if (!names.Contains(id) || 2 * sensor_steps_[id] < most) continue;
    const double figure = Figure(sensor_losses_[id], sensor_steps_[id]);
    if (card.has_best_sensor() && card.best_sensor() <= figure) continue;
    card.set_best_sensor(figure);
    card.set_best_sensor_name(names.Name(id));
  }
  return card;
}

void Scorecard::Save(state::v1::Tally* state) const {
  state->set_steps(steps_);
  state->set_fused(fused_);
  state->set_mean(mean_);
  state->set_median(median_);
  state->mutable_sensor_losses()->Assign(sensor_losses_.begin(), sensor_losses_.end());
  state->mutable_sensor_steps()->Assign(sensor_steps_.begin(), sensor_steps_.end());
}

absl::Status Scorecard::Load(const state::v1::Tally& state, int slots) {
  if (state.sensor_losses_size() != slots || state.sensor_steps_size() != slots) {
    return absl::DataLossError("its scorecard does not fit the sensors");
  }
  steps_ = state.steps();
  fused_ = state.fused();
  mean_ = state.mean();
  median_ = state.median();
  sensor_losses_.assign(state.sensor_losses().begin(), state.sensor_losses().end());
  sensor_steps_.assign(state.sensor_steps().begin(), state.sensor_steps().end());
  return absl::OkStatus();
}

}  // namespace fusion::core
