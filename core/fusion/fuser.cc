#include "core/fusion/fuser.h"

#include <algorithm>
#include <cmath>

#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

Fuser::Fuser(const v1::GroupSettings& settings) : settings_(settings) {}
Fuser::~Fuser() = default;

absl::StatusOr<std::unique_ptr<Fuser>> Fuser::Load(const v1::GroupSettings& settings,
                                                   const SensorNames& names,
                                                   const state::v1::Fuser& state) {
  if (state.present_size() != names.slots() || state.regrets_size() != names.slots() ||
      state.squared_errors_size() != 2) {
    return absl::DataLossError("the fuser's state does not fit its sensors");
  }
  auto fuser = std::make_unique<Fuser>(settings);
  fuser->present_.assign(state.present().begin(), state.present().end());
  fuser->regrets_.assign(state.regrets().begin(), state.regrets().end());
  fuser->squared_errors_.assign(state.squared_errors().begin(), state.squared_errors().end());
  fuser->gap_ = state.gap();
  fuser->labels_ = state.labels();
  return fuser;
}

void Fuser::Save(state::v1::Fuser* state) const {
  state->mutable_present()->Assign(present_.begin(), present_.end());
  state->mutable_regrets()->Assign(regrets_.begin(), regrets_.end());
  state->mutable_squared_errors()->Assign(squared_errors_.begin(), squared_errors_.end());
  state->set_gap(gap_);
  state->set_labels(labels_);
}

absl::Status Fuser::Reconfigure(const v1::GroupSettings& settings) {
  settings_ = settings;
  return absl::OkStatus();
}

void Fuser::AddSensor(SensorId id) {
  present_.resize(std::max<size_t>(present_.size(), id + 1));
  regrets_.resize(present_.size());
  present_[id] = true;
  regrets_[id] = 0;
}

void Fuser::RemoveSensor(SensorId id) { present_[id] = false; }

// Single sensors are the only experts, so there is no base to choose.
void Fuser::UseSelection(std::span<const SensorId> /*selected*/) {}

std::vector<double> Fuser::Weights(std::span<const double> values) const {
  double lead = -HUGE_VAL;
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) lead = std::max(lead, regrets_[i]);
  }
  std::vector<double> weights(values.size());
  double sum = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    sum += weights[i] = gap_ > 0 ? std::exp((regrets_[i] - lead) / gap_) : 1;
  }
  for (double& weight : weights) weight = sum > 0 ? weight / sum : 0;
  return weights;
}

Decision Fuser::Decide(const Step& step, Memo* memo) {
  Decision decision{.time = step.time};
  const std::vector<double> weights = Weights(step.values);
  double value = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    if (std::isnan(step.values[i])) continue;
    value += weights[i] * step.values[i];
    ++decision.sensor_count;
  }
  if (decision.sensor_count < std::max(1U, settings_.quorum())) return decision;
  if (settings_.kind() == v1::KIND_DETECTION) {
    value = std::clamp(value, 0.0, 1.0);
    decision.alarm = value >= settings_.fusion().alarm().threshold();
  } else if (labels_ > 0) {
    decision.low = value - 1.645 * std::sqrt(squared_errors_[0] / labels_);
    decision.high = 2 * value - decision.low;
  }
  memo->step = step.index;
  memo->decision = decision.value = value;
  memo->readings.assign(step.values.begin(), step.values.end());
  decision.quality = v1::QUALITY_GOOD;
  decision.mode = labels_ > 0 ? v1::MODE_SUPERVISED : v1::MODE_CONSENSUS;
  return decision;
}

void Fuser::Learn(const Memo& memo, double label) {
  const std::vector<double> weights = Weights(memo.readings);
  double mean_loss = 0;
  double least = HUGE_VAL;
  double sum = 0;
  int count = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    if (std::isnan(memo.readings[i])) continue;
    const double loss = std::pow(memo.readings[i] - label, 2);
    mean_loss += weights[i] * loss;
    least = std::min(least, loss);
    sum += memo.readings[i];
    ++count;
  }
  if (count == 0) return;
  double spread = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    if (std::isnan(memo.readings[i])) continue;
    const double regret = mean_loss - std::pow(memo.readings[i] - label, 2);
    regrets_[i] += regret;
    spread += weights[i] * regret * regret;
  }
  gap_ = std::sqrt(gap_ * gap_ + spread);
  ++labels_;
  squared_errors_[0] += std::pow(memo.decision - label, 2);
  squared_errors_[1] += std::pow(sum / count - label, 2);
}

v1::Reputation Fuser::Reputation(const SensorNames& names) const {
  std::vector<double> awake;
  for (const bool present : present_) awake.push_back(present ? 0 : kMissing);
  const std::vector<double> weights = Weights(awake);
  v1::Reputation reputation;
  for (SensorId id = 0; id < names.slots(); ++id) {
    if (!names.Contains(id)) continue;
    v1::SensorReputation* sensor = reputation.add_sensors();
    sensor->set_name(names.Name(id));
    sensor->set_weight(weights[id]);
    sensor->set_reputation(weights[id] / *std::max_element(weights.begin(), weights.end()));
    sensor->set_state(v1::SENSOR_STATE_OK);
  }
  return reputation;
}

v1::Scorecard Fuser::Scorecard(const SensorNames& /*names*/) const {
  v1::Scorecard card;
  card.set_steps(labels_);
  card.set_metric("rmse");
  if (labels_ == 0) return card;
  card.set_fused(std::sqrt(squared_errors_[0] / labels_));
  card.set_mean(std::sqrt(squared_errors_[1] / labels_));
  return card;
}

std::string Fuser::ModeReason() const { return labels_ > 0 ? "labels come" : "no label has come"; }
int Fuser::ExpertCount() const { return std::count(present_.begin(), present_.end(), true); }
int Fuser::FaultySensorCount() const { return 0; }
size_t Fuser::MemoryBytes() const { return sizeof(Fuser) + regrets_.size() * sizeof(double); }

}  // namespace fusion::core
