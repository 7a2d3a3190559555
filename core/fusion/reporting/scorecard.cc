#include "core/fusion/reporting/scorecard.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/fusion/tuning.h"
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

Scorecard::Scorecard(const v1::GroupSettings& settings)
    : loss_(ScoredLoss(settings.fusion())),
      probabilities_(settings.kind() == v1::KIND_DETECTION),
      hold_out_from_(settings.labels().hold_out_from_ns()) {}

void Scorecard::Configure(const v1::GroupSettings& settings, const ReadingFilter& labels) {
  const Loss loss = ScoredLoss(settings.fusion());
  const Nanos hold_out_from = settings.labels().hold_out_from_ns();
  if (loss != loss_ || (hold_out_from != 0 && hold_out_from != hold_out_from_)) Restart();
  loss_ = loss;
  hold_out_from_ = hold_out_from;
  label_filter_ = labels;
}

void Scorecard::Reset(SensorId id) {
  if (id >= std::ssize(sensors_)) sensors_.resize(id + 1);
  sensors_[id] = {};
}

void Scorecard::Restart() {
  for (Sensor& sensor : sensors_) sensor.raw = sensor.fitted = {};
  mean_ = median_ = newest_label_ = {};
  coverage_ = label_age_ = {};
}

void Scorecard::Add(const PendingStep& step, std::span<const double> readings,
                    std::span<const double> scaled, double label, int64_t newest) {
  if (HoldsOut(step.time)) {
    if (label_filter_.Allows(label)) Score(step, readings, scaled, label);
    return;
  }
  if (hold_out_from_ == 0) Score(step, readings, scaled, label);
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    LineFit& line = sensors_[id].line;
    if (!std::isnan(readings[id])) line.Add(readings[id], label, /*keep=*/1);
    if (!fitted_from_ && line.count() >= tuning::kWarmUp) EndWarmUp(line, newest);
  }
}

// Readings in other units than the labels' make the first errors so large that they would decide
// between fusion and the rivals that learn. Those comparisons then begin again.
void Scorecard::EndWarmUp(const LineFit& line, int64_t newest) {
  constexpr double kSwampingDeviations = 3;
  const bool swamped =
      !probabilities_ && mean_.fused.steps() > 0 &&
      Figure(mean_.fused.mean()) > kSwampingDeviations * std::sqrt(line.TruthVariance());
  fitted_from_ = swamped ? newest + 1 : 0;
  if (!swamped) return;
  for (Sensor& sensor : sensors_) sensor.fitted = {};
  newest_label_ = {};
}

void Scorecard::Score(const PendingStep& step, std::span<const double> readings,
                      std::span<const double> scaled, double label) {
  const StepRecord& record = step.record;
  const double fused = loss_.Of(step.decision, label);
  const double lowest = probabilities_ ? 0 : -kLargestValue;
  const double highest = probabilities_ ? 1 : kLargestValue;
  const bool learners_answer = step.index >= fitted_from_.value_or(0);
  double sum = 0;
  int count = 0;
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    if (std::isnan(scaled[id])) continue;
    sum += scaled[id];
    ++count;
    Sensor& sensor = sensors_[id];
    sensor.raw.Add(loss_.Of(scaled[id], label), fused);
    if (!learners_answer) continue;
    // At a step that was decided before any label had come, there was no line either.
    const bool has_line = record.label_age >= 0 && sensor.line.count() > 0;
    const double fitted = has_line ? sensor.line.Fitted(readings[id]) : scaled[id];
    sensor.fitted.Add(loss_.Of(std::clamp(fitted, lowest, highest), label), fused);
  }
  if (count == 0) return;
  mean_.Add(loss_.Of(sum / count, label), fused);
  median_.Add(loss_.Of(kernels::Median(scaled), label), fused);

  constexpr uint32_t kNewestLabel = KeyOf("newest label");
  const double newest = step.decision + record.ValueOf(kNewestLabel);
  if (learners_answer && std::isfinite(newest)) {
    newest_label_.Add(loss_.Of(std::clamp(newest, lowest, highest), label), fused);
  }
  if (!std::isnan(record.below + record.above)) {
    const double miss = label - step.decision;
    coverage_.Add(miss >= -record.below && miss <= record.above ? 1 : 0);
  }
  if (record.label_age >= 0) label_age_.Add(record.label_age);
}

double Scorecard::Figure(double mean_loss) const {
  mean_loss = std::max(0.0, mean_loss);
  return loss_.shape() == kernels::LossShape::kSquare ? std::sqrt(mean_loss) : mean_loss;
}

bool Scorecard::Comparison::IsTougherThan(const Comparison& other) const {
  const double own = rival.mean() * other.fused.mean();
  const double others = other.rival.mean() * fused.mean();
  return own != others ? own < others : rival.mean() < other.rival.mean();
}

SensorId Scorecard::BestSensor(Comparison Sensor::*view, const SensorNames& names) const {
  uint64_t most = 1;
  for (const Sensor& sensor : sensors_) most = std::max(most, (sensor.*view).rival.steps());
  SensorId best = -1;
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    const Comparison& comparison = sensors_[id].*view;
    if (!names.Contains(id) || 2 * comparison.rival.steps() < most) continue;
    if (best < 0 || comparison.IsTougherThan(sensors_[best].*view)) best = id;
  }
  return best;
}

void Scorecard::DescribeRivals(const SensorNames& names, v1::Scorecard* card) const {
  std::vector<std::pair<const Comparison*, v1::Rival>> rivals;
  const auto add = [&](v1::Method method, const Comparison& losses, const std::string& sensor) {
    if (losses.rival.steps() == 0) return;
    v1::Rival rival;
    rival.set_method(method);
    rival.set_sensor(sensor);
    rival.set_steps(losses.rival.steps());
    rival.set_error(Figure(losses.rival.mean()));
    rival.set_fused(Figure(losses.fused.mean()));
    if (losses.rival.has_recent() && losses.fused.has_recent()) {
      rival.set_recent_error(Figure(losses.rival.recent()));
      rival.set_recent_fused(Figure(losses.fused.recent()));
    }
    const auto place = std::ranges::find_if(
        rivals, [&](const auto& other) { return losses.IsTougherThan(*other.first); });
    rivals.emplace(place, &losses, std::move(rival));
  };
  if (const SensorId id = BestSensor(&Sensor::raw, names); id >= 0) {
    add(v1::METHOD_BEST_SENSOR, sensors_[id].raw, names.Name(id));
    card->set_best_sensor(Figure(sensors_[id].raw.rival.mean()));
    card->set_best_sensor_name(names.Name(id));
  }
  if (const SensorId id = BestSensor(&Sensor::fitted, names); id >= 0) {
    add(v1::METHOD_FITTED_SENSOR, sensors_[id].fitted, names.Name(id));
  }
  add(v1::METHOD_MEAN, mean_, "");
  add(v1::METHOD_MEDIAN, median_, "");
  add(v1::METHOD_NEWEST_LABEL, newest_label_, "");
  for (auto& [losses, rival] : rivals) *card->add_rivals() = std::move(rival);
}

v1::Scorecard Scorecard::Describe(const SensorNames& names) const {
  v1::Scorecard card;
  card.set_steps(mean_.fused.steps());
  card.set_metric(MetricName(loss_.shape()));
  if (card.steps() == 0) return card;
  card.set_fused(Figure(mean_.fused.mean()));
  if (mean_.fused.has_recent()) card.set_recent_fused(Figure(mean_.fused.recent()));
  card.set_mean(Figure(mean_.rival.mean()));
  card.set_median(Figure(median_.rival.mean()));
  if (coverage_.steps() > 0) card.set_coverage(coverage_.mean());
  if (coverage_.has_recent()) card.set_recent_coverage(coverage_.recent());
  if (label_age_.has_recent()) card.set_label_age(label_age_.recent());
  DescribeRivals(names, &card);
  return card;
}

void Scorecard::Comparison::Save(state::v1::Comparison* state) const {
  rival.Save(state->mutable_rival());
  fused.Save(state->mutable_fused());
}

void Scorecard::Comparison::Load(const state::v1::Comparison& state) {
  *this = {};
  if (state.rival().steps() != state.fused().steps()) return;
  rival.Load(state.rival());
  fused.Load(state.fused());
}

void Scorecard::Save(state::v1::Tally* state) const {
  for (const Sensor& sensor : sensors_) {
    state::v1::Tally::Sensor& saved = *state->add_sensors();
    sensor.raw.Save(saved.mutable_raw());
    sensor.fitted.Save(saved.mutable_fitted());
    sensor.line.Save(saved.mutable_line());
  }
  if (fitted_from_) state->set_fitted_from(*fitted_from_);
  mean_.Save(state->mutable_plain_mean());
  median_.Save(state->mutable_plain_median());
  newest_label_.Save(state->mutable_newest_label());
  coverage_.Save(state->mutable_coverage());
  label_age_.Save(state->mutable_label_age());
}

absl::Status Scorecard::Load(const state::v1::Tally& state, int slots) {
  const bool format1 = !state.has_plain_mean();
  if (format1 ? state.sensor_losses_size() != slots || state.sensor_steps_size() != slots
              : state.sensors_size() != slots) {
    return absl::DataLossError("its scorecard does not fit the sensors");
  }
  sensors_.assign(slots, {});
  if (format1) {
    LoadFormat1(state);
    return absl::OkStatus();
  }
  for (SensorId id = 0; id < slots; ++id) {
    sensors_[id].raw.Load(state.sensors(id).raw());
    sensors_[id].fitted.Load(state.sensors(id).fitted());
    sensors_[id].line.Load(state.sensors(id).line());
  }
  if (state.has_fitted_from()) fitted_from_ = state.fitted_from();
  mean_.Load(state.plain_mean());
  median_.Load(state.plain_median());
  newest_label_.Load(state.newest_label());
  coverage_.Load(state.coverage());
  label_age_.Load(state.label_age());
  return absl::OkStatus();
}

// It does not say how the decisions did on each sensor's own steps, so their mean loss stands in.
void Scorecard::LoadFormat1(const state::v1::Tally& state) {
  if (state.steps() == 0) return;
  const RunningMean fused(state.steps(), state.fused());
  mean_ = {{state.steps(), state.mean()}, fused};
  median_ = {{state.steps(), state.median()}, fused};
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    const uint64_t steps = std::min(state.sensor_steps(id), state.steps());
    sensors_[id].raw = {{steps, state.sensor_losses(id)},
                        {steps, fused.mean() * static_cast<double>(steps)}};
  }
}

}  // namespace fusion::core
