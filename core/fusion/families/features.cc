#include "core/fusion/families/features.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fusion/math/quartiles.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

using Feature = FeatureColumn::Kind;

constexpr Nanos kDay = 86400 * kSecond;
constexpr Nanos kYear = 31'556'952 * kSecond;

// A sine to within 0.001, from parabolas. Unlike std::sin it gives the same bits everywhere.
template <Nanos kPeriod>
double Wave(Nanos time, int quarters_ahead) {
  const Nanos phase = (time % kPeriod + kPeriod + quarters_ahead * (kPeriod / 4)) % kPeriod;
  const double x = 1 - static_cast<double>(phase) * (2.0 / kPeriod);
  const double parabola = 4 * x * (1 - std::abs(x));
  return parabola * (0.775 + 0.225 * std::abs(parabola));
}

}  // namespace

Features::Features(const FamilyContext& context) : context_(context), imputer_(context) {
  UseSensors({});
}

void Features::Forget(SensorId id) {
  const double level = Label(moments_.mean(0));
  const OrderStatistics before = UsualQuartiles(level);
  imputer_.Forget(id);
  MoveOrigins(before, level);
  if (std::ranges::binary_search(sensors_, id)) forgotten_.push_back(id);
}

std::vector<ColumnSource> Features::Follow() {
  std::vector<SensorId> sensors = sensors_;
  for (const SensorId id : std::exchange(forgotten_, {})) std::erase(sensors, id);
  const std::span<const SensorId> base = context_.base.sensors();
  if (rows_learned_ == 0) sensors.assign(base.begin(), base.end());
  return UseSensors(std::move(sensors));
}

std::vector<ColumnSource> Features::AdmitSensors() {
  const std::span<const SensorId> base = context_.base.sensors();
  if (!has_row_ || std::ranges::equal(base, sensors_)) return {};
  const auto is_member = [this](SensorId id) { return std::ranges::binary_search(sensors_, id); };
  const auto is_due = [&](SensorId id) { return !is_member(id) && imputer_.fit(id).has_gain(); };
  // An exchange costs the models what they knew of a sensor, so it is rare.
  const bool exchange = rows_learned_ >= tuning::kExchangeGrowth * rows_at_exchange_;
  if ((sensors_.size() >= base.size() && !exchange) || std::ranges::none_of(base, is_due)) {
    return {};
  }
  std::vector<SensorId> sensors = sensors_;
  if (exchange) {
    rows_at_exchange_ = rows_learned_;
    std::erase_if(sensors, [base](SensorId id) { return !std::ranges::binary_search(base, id); });
  }
  for (const SensorId id : base) {
    if (sensors.size() < base.size() && is_due(id)) sensors.push_back(id);
  }
  std::ranges::sort(sensors);
  return UseSensors(std::move(sensors));
}

std::vector<ColumnSource> Features::UseSensors(std::vector<SensorId> sensors) {
  std::vector<FeatureColumn> columns =
      LayOutFeatures(sensors, context_.settings.fusion(), context_.domain.fixed());
  constexpr auto kIdentity = &FeatureColumn::identity;
  if (std::ranges::equal(columns, columns_, {}, kIdentity, kIdentity)) return {};
  std::vector<ColumnSource> sources;
  for (FeatureColumn& column : columns) {
    const auto former = std::ranges::find(columns_, column.identity, kIdentity);
    if (former == columns_.end()) {
      sources.push_back(column.kind == Feature::kSensor ? StartSensorColumn(&column)
                                                        : ColumnSource());
      continue;
    }
    sources.push_back(ColumnSource::Kept(static_cast<int>(former - columns_.begin())));
    column.origin = former->origin;
    column.low = former->low;
    column.high = former->high;
    column.running_mean = former->running_mean;
  }
  sensors_ = std::move(sensors);
  columns_ = std::move(columns);
  first_trend_ = static_cast<int>(
      std::ranges::find(columns_, Feature::kTrend, &FeatureColumn::kind) - columns_.begin());
  moments_.Rearrange(sources);
  row_.assign(columns_.size(), 0);
  penalties_.resize(columns_.size());
  has_row_ = false;
  return sources;
}

// As if the newcomer had always followed the median. With a constant past, the old rows would hold
// the median's slope in place, and leave none to the newcomer however good it is.
ColumnSource Features::StartSensorColumn(FeatureColumn* column) const {
  if (rows_learned_ == 0) return {};
  const LineFit& fit = imputer_.fit(column->index);
  const double covariance = moments_.Covariance(kMedianColumn, 0);
  const double variances =
      moments_.Covariance(0, 0) * moments_.Covariance(kMedianColumn, kMedianColumn);
  if (!(covariance * covariance > tuning::kTrackingShare * variances)) {
    column->origin = fit.ReadingAt(0, 0);
    return {};
  }
  const double gain = std::clamp(fit.gain() * moments_.Covariance(0, 0) / covariance,
                                 -kLargestValue, kLargestValue);
  column->origin = Domain::Reals().Clamp(fit.ReadingAt(Label(moments_.mean(0)), fit.gain()));
  return {.column = kMedianColumn, .gain = gain, .offset = -gain * moments_.mean(kMedianColumn)};
}

std::vector<std::string> Features::Notes() const {
  std::vector<std::string> notes;
  for (const FeatureColumn& column : columns_) {
    if (column.kind == Feature::kTrend) notes.push_back(column.identity);
  }
  return notes;
}

Features::OrderStatistics Features::UsualQuartiles(double level) {
  return Quartiles(imputer_.UsualReadings(level), &scratch_);
}

void Features::MoveOrigins(const OrderStatistics& before, double level) {
  const OrderStatistics after = UsualQuartiles(level);
  for (FeatureColumn& column : columns_) {
    if (column.kind != Feature::kMedian && column.kind != Feature::kOrderStatistic) continue;
    const double move = after[column.index] - before[column.index];
    if (!std::isnan(move)) column.origin = Domain::Reals().Clamp(column.origin + move);
  }
}

void Features::FindQuartiles(std::span<const double> readings) {
  quartiles_ = Quartiles(readings, &scratch_);
  has_row_ = !std::isnan(quartiles_[0]);
}

double Features::Reading(const FeatureColumn& column, const StepInputs& step,
                         std::span<const double> readings) const {
  if (column.kind == Feature::kSensor) return readings[column.index];
  if (column.kind != Feature::kCovariate) return quartiles_[column.index];
  const double value = step.covariates[column.index];
  return std::abs(value) <= kLargestValue ? value : kMissing;
}

void Features::CompleteRow(const StepInputs& step, std::span<const double> readings,
                           std::span<const float> trends) {
  for (int i = 1; i < first_trend_; ++i) {
    const double value = Reading(columns_[i], step, readings) - columns_[i].origin;
    row_[i] = Domain::Reals().Clamp(std::isnan(value) ? moments_.mean(i) : value);
  }
  // After a jump the past is no guide, and a curve is none beyond its data. So trends and factors
  // stay within what the labels have met.
  const auto known = [this](int i, double value) {
    return std::clamp(value, columns_[i].low, columns_[i].high);
  };
  for (int i = first_trend_; i < std::ssize(columns_); ++i) {
    const FeatureColumn& column = columns_[i];
    if (column.kind == Feature::kTrend) {
      const float trend = trends[i - first_trend_];
      row_[i] = std::abs(trend) <= kLargestValue ? known(i, trend) : 0;
    } else if (column.kind == Feature::kProduct) {
      double product = 1;
      for (const int factor : column.factors) {
        if (factor > 0) product *= known(factor, row_[factor]);
      }
      row_[i] = Domain::Reals().Clamp(product);
    } else {
      row_[i] = column.kind == Feature::kSeason ? Wave<kYear>(step.time, column.index)
                                                : Wave<kDay>(step.time, column.index);
    }
  }
}

void Features::Observe(const StepInputs& step, std::span<float> notes) {
  const std::span<const double> readings = imputer_.ForDecision(step);
  FindQuartiles(readings);
  if (!has_row_) return;
  for (size_t i = 0; i < notes.size(); ++i) {
    FeatureColumn& trend = columns_[first_trend_ + i];
    const double value = Reading(columns_[trend.factors[0]], step, readings);
    if (std::isnan(value)) continue;
    if (std::isnan(trend.running_mean) || context_.labels.follows_outage()) {
      trend.running_mean = value;
    }
    trend.running_mean += tuning::kTrendShares[trend.index] * (value - trend.running_mean);
    notes[i] = static_cast<float>(trend.running_mean - value);
  }
  has_row_ = rows_learned_ > 0;
  if (has_row_) CompleteRow(step, readings, notes);
}

double Features::Answer(double prediction) const {
  const double value = Label(prediction);
  const KnownRange& range = context_.labels.range();
  const double excess = context_.domain.fixed() ? 0 : range.Excess(imputer_.level());
  if (!(excess > 0)) return Domain::Reals().Clamp(value);
  const double reach = tuning::kReachWidths * range.width() / excess;
  const double share = 1 / (1 + reach * reach * reach * reach);
  return Domain::Reals().Clamp(value + share * (imputer_.level() - value));
}

// Huber's weights (1964), so that a few gross errors do not bend the lines. A detection's large
// errors are its events.
double Features::WeightOf(const LabelledStep& step) {
  const double error = std::abs(step.label - step.steady);
  if (context_.domain.fixed() || step.label_age < 0 || !(error <= kLargestValue)) return 1;
  errors_ = std::min(errors_ + 1, tuning::kUsualErrorLabels);
  usual_error_ += (error - usual_error_) / errors_;
  const double limit = tuning::kGrossErrors * usual_error_;
  return error > limit ? std::max(limit / error, 1e-3) : 1;
}

void Features::Learn(const LabelledStep& step, std::span<const float> notes) {
  const StepInputs& inputs = step.inputs;
  // One score tells nothing of what a detector usually reads.
  const bool joins = !context_.domain.fixed() && imputer_.MeetsNewcomer(inputs);
  const OrderStatistics before = joins ? UsualQuartiles(step.label) : OrderStatistics();
  const std::span<const double> readings = imputer_.Learn(inputs);
  if (joins) MoveOrigins(before, step.label);
  FindQuartiles(readings);
  if (!has_row_) return;
  for (int i = 0; i < first_trend_ + std::ssize(notes); ++i) {
    FeatureColumn& column = columns_[i];
    double value = step.label;
    if (i > 0) {
      value = i < first_trend_ ? Reading(column, inputs, readings) : notes[i - first_trend_];
    }
    if (!(std::abs(value) <= kLargestValue)) continue;
    if (std::isnan(column.origin)) column.origin = i < first_trend_ ? value : 0;
    column.low = std::min(column.low, value - column.origin);
    column.high = std::max(column.high, value - column.origin);
  }
  CompleteRow(inputs, readings, notes);
  row_[0] = Domain::Reals().Clamp(step.label - columns_[0].origin);
  moments_.Add(row_, KeepFor(context_.memories.regressions), WeightOf(step));
  if (rows_learned_++ == 0) earliest_ = latest_ = inputs.time;
  earliest_ = std::min(earliest_, inputs.time);
  latest_ = std::max(latest_, inputs.time);
}

bool Features::IsUsable(int column) const {
  const Feature kind = columns_[column].kind;
  if (kind == Feature::kOrderStatistic) return sensors_.size() >= tuning::kSensorsForQuartiles;
  if (kind != Feature::kTimeOfDay && kind != Feature::kSeason) return kind != Feature::kLabel;
  // Before the labels have gone round, a wave only tells early from late, and a model would carry
  // their drift on. So it does if the memory is short, and then its mean is far from 0.
  const double span = static_cast<double>(latest_) - static_cast<double>(earliest_);
  const int sine = column - columns_[column].index;
  return span >= (kind == Feature::kSeason ? kYear : 2 * kDay) &&
         moments_.mean(sine) * moments_.mean(sine) +
                 moments_.mean(sine + 1) * moments_.mean(sine + 1) <
             0.5;
}

void Features::Solve(const tuning::Regression& regression, LinearModel* line) const {
  const double young = tuning::kPriorRows / std::max(1.0, moments_.count());
  for (int i = 0; i < std::ssize(columns_); ++i) {
    double& penalty = penalties_[i] = regression.others;
    const Feature kind = columns_[i].kind;
    if (kind == Feature::kSensor || kind == Feature::kOrderStatistic) penalty = regression.sensors;
    if (kind == Feature::kCovariate) penalty = regression.covariates;
    penalty *= 1 + young;
    if (kind == Feature::kMedian) penalty = tuning::kLeastPenalty;
    if (!IsUsable(i)) penalty = HUGE_VAL;
  }
  moments_.Solve(penalties_, line);
}

bool Features::IsReady() const {
  const uint64_t unseen =
      context_.labels.count() - std::min(context_.labels.count(), rows_learned_);
  return rows_learned_ >= std::clamp(unseen, tuning::kRowsToAnswer, tuning::kRowsToTakeOver);
}

void Features::Attribute(std::span<const double> sizes, double share,
                         Attribution* attribution) const {
  std::vector<double> of_sensors(context_.sensors.slots());
  double of_all = 0;
  for (size_t i = 0; i < sizes.size(); ++i) {
    const FeatureColumn& column =
        columns_[i].kind == Feature::kTrend ? columns_[columns_[i].factors[0]] : columns_[i];
    if (column.kind == Feature::kSensor) of_sensors[column.index] += sizes[i];
    if (column.kind == Feature::kMedian || column.kind == Feature::kOrderStatistic) {
      of_all += sizes[i];
    }
  }
  attribution->Divide(of_all, {}, of_sensors);
  attribution->InProportion(share, of_sensors);
}

size_t Features::MemoryBytes() const {
  return imputer_.MemoryBytes() + moments_.MemoryBytes() +
         columns_.size() * (sizeof(FeatureColumn) + sizeof(double));
}

void Features::Save(state::v1::Features* state) const {
  imputer_.Save(state->mutable_imputer());
  state->mutable_sensors()->Assign(sensors_.begin(), sensors_.end());
  for (const FeatureColumn& column : columns_) {
    state::v1::Features::Column& saved = *state->add_columns();
    saved.set_identity(column.identity);
    if (!std::isnan(column.origin)) saved.set_origin(column.origin);
    saved.set_low(column.low);
    saved.set_high(column.high);
    if (!std::isnan(column.running_mean)) saved.set_running_mean(column.running_mean);
  }
  moments_.Save(state->mutable_moments());
  state->set_rows_learned(rows_learned_);
  state->set_rows_at_exchange(rows_at_exchange_);
  state->set_usual_error(usual_error_);
  state->set_errors(errors_);
  state->set_earliest_ns(earliest_);
  state->set_latest_ns(latest_);
}

absl::Status Features::Load(const state::v1::Features& state) {
  const auto misfit = [] { return absl::DataLossError("its models do not fit its sensors"); };
  std::vector<SensorId> sensors;
  for (const uint32_t id : state.sensors()) {
    const bool rises = sensors.empty() || id > static_cast<uint32_t>(sensors.back());
    if (id >= static_cast<uint32_t>(context_.sensors.slots()) || !rises) return misfit();
    sensors.push_back(static_cast<SensorId>(id));
  }
  UseSensors(std::move(sensors));
  if (state.columns_size() != std::ssize(columns_)) return misfit();
  for (int i = 0; i < state.columns_size(); ++i) {
    const state::v1::Features::Column& saved = state.columns(i);
    if (saved.identity() != columns_[i].identity || saved.low() > saved.high()) return misfit();
    columns_[i].origin = saved.has_origin() ? saved.origin() : kMissing;
    columns_[i].low = saved.low();
    columns_[i].high = saved.high();
    columns_[i].running_mean = saved.has_running_mean() ? saved.running_mean() : kMissing;
  }
  rows_learned_ = state.rows_learned();
  rows_at_exchange_ = state.rows_at_exchange();
  usual_error_ = state.usual_error();
  errors_ = std::min(state.errors(), tuning::kUsualErrorLabels);
  earliest_ = state.earliest_ns();
  latest_ = state.latest_ns();
  FUSION_RETURN_IF_ERROR(imputer_.Load(state.imputer()));
  return moments_.Load(state.moments(), std::ssize(columns_));
}

}  // namespace fusion::core
