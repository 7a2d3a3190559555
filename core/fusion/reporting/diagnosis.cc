#include "core/fusion/reporting/diagnosis.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Diagnosis::Reset(SensorId id) {
  if (id >= std::ssize(entries_)) entries_.resize(id + 1);
  entries_[id] = {};
}

void Diagnosis::Add(std::span<const double> levels, std::span<const double> used,
                    const Truth& truth) {
  for (size_t id = 0; id < entries_.size(); ++id) {
    if (std::isnan(used[id])) continue;
    Entry& entry = entries_[id];
    const double residual = levels[id] - truth.value;
    const double step = entry.count == 0 ? 0 : residual - entry.last;
    const double lasting_share = ++entry.count < tuning::kLastingResiduals
                                     ? 1.0 / entry.count
                                     : 1.0 / tuning::kLastingResiduals;
    const double recent_share = std::max(lasting_share, 1.0 / tuning::kRecentResiduals);
    entry.last = residual;
    entry.recent += recent_share * (residual - entry.recent);
    entry.lasting += lasting_share * (residual - entry.lasting);
    entry.square += lasting_share * (residual * residual - entry.square);
    // One jump is no noise.
    const double most = entry.noise > 0 && entry.count > tuning::kWarmUp
                            ? tuning::kLargestNoiseStep * entry.noise
                            : HUGE_VAL;
    entry.noise += recent_share * (std::min(step * step / 2, most) - entry.noise);
  }
  if (++truths_ % tuning::kDiagnosisPeriod == 0) Review(truth);
}

double Diagnosis::Typical(double Entry::*field, double share) {
  scratch_.clear();
  for (const Entry& entry : entries_) {
    if (entry.count >= tuning::kWarmUp) scratch_.push_back(entry.*field);
  }
  if (scratch_.size() < 2) return HUGE_VAL;
  const auto nth = scratch_.begin() + static_cast<int>(share * scratch_.size());
  std::nth_element(scratch_.begin(), nth, scratch_.end());
  return *nth;
}

void Diagnosis::Review(const Truth& truth) {
  // Of two sensors, the quieter is the typical one.
  constexpr double kLowerMedian = 0.49;
  const double harmless = tuning::kHarmlessShare * truth.span;
  const double noise_limit =
      std::max(tuning::kFaultFactor * std::sqrt(Typical(&Entry::noise, kLowerMedian)),
               harmless / tuning::kFaultFactor);
  // Only labels can show that most sensors are wrong.
  const double typical_error = std::sqrt(Typical(&Entry::square, truth.is_label ? 0.25 : 0.5));
  const double offset_limit = std::max(tuning::kFaultFactor * typical_error, harmless);
  for (Entry& entry : entries_) {
    if (entry.count < tuning::kWarmUp) continue;
    const v1::SensorState state = Judge(entry, noise_limit, offset_limit);
    if (state == entry.state) continue;
    // A drift has begun when the offset did.
    if (state != v1::SENSOR_STATE_DRIFTING) {
      entry.since = truth.time;
      entry.onset = entry.count;
      entry.settled = 0;
    }
    entry.state = state;
  }
}

// A state ends at half of the limit at which it begins, so that it does not flicker.
v1::SensorState Diagnosis::Judge(Entry& entry, double noise_limit, double offset_limit) {
  const bool was_noisy = entry.state == v1::SENSOR_STATE_NOISY;
  if (std::sqrt(entry.noise) > (was_noisy ? noise_limit / 2 : noise_limit)) {
    return v1::SENSOR_STATE_NOISY;
  }

  const double size = std::abs(entry.recent);
  if (entry.state == v1::SENSOR_STATE_OK || was_noisy) {
    const bool lasts =
        entry.recent * entry.lasting > 0 && std::abs(entry.lasting) > offset_limit / 2;
    return size > offset_limit && lasts ? v1::SENSOR_STATE_OFFSET : v1::SENSOR_STATE_OK;
  }
  if (size <= offset_limit / 2) return v1::SENSOR_STATE_OK;
  if (entry.settled == 0 && entry.count - entry.onset >= 3 * tuning::kRecentResiduals) {
    entry.settled = size;
  }
  const bool grown =
      entry.settled > 0 &&
      size > entry.settled + std::max(offset_limit, entry.settled) / tuning::kFaultFactor;
  return grown ? v1::SENSOR_STATE_DRIFTING : entry.state;
}

void Diagnosis::Describe(SensorId id, v1::SensorReputation* sensor) const {
  const Entry& entry = entries_[id];
  if (entry.state == v1::SENSOR_STATE_OK) {
    sensor->set_since_ns(std::max(sensor->since_ns(), entry.since));
    return;
  }
  sensor->set_state(entry.state);
  sensor->set_since_ns(entry.since);
  const bool noisy = entry.state == v1::SENSOR_STATE_NOISY;
  const double size = noisy ? std::sqrt(entry.noise) : entry.recent;
  sensor->set_fault_size(size);
  const std::string amount = absl::StrFormat("%.3g", std::abs(size));
  const char* side = size > 0 ? "high" : "low";
  if (noisy) {
    sensor->set_reason(absl::StrFormat("scatters by about %s, far more than the others", amount));
  } else if (entry.state == v1::SENSOR_STATE_OFFSET) {
    sensor->set_reason(absl::StrFormat("reads about %s too %s", amount, side));
  } else {
    sensor->set_reason(absl::StrFormat("has drifted, and now reads about %s too %s", amount, side));
  }
}

void Diagnosis::Save(state::v1::Diagnosis* state) const {
  state->set_truths(truths_);
  for (const Entry& entry : entries_) {
    state::v1::Diagnosis::Entry& saved = *state->add_sensors();
    saved.set_count(entry.count);
    saved.set_last(entry.last);
    saved.set_recent(entry.recent);
    saved.set_lasting(entry.lasting);
    saved.set_square(entry.square);
    saved.set_noise(entry.noise);
    saved.set_state(entry.state);
    saved.set_since_ns(entry.since);
    saved.set_onset(entry.onset);
    saved.set_settled(entry.settled);
  }
}

absl::Status Diagnosis::Load(const state::v1::Diagnosis& state, int slots) {
  // Format 1 has none.
  if (state.sensors_size() != 0 && state.sensors_size() != slots) {
    return absl::DataLossError("its diagnoses do not fit the sensors");
  }
  truths_ = state.truths();
  for (const state::v1::Diagnosis::Entry& saved : state.sensors()) {
    const bool named =
        saved.state() >= v1::SENSOR_STATE_DRIFTING && saved.state() <= v1::SENSOR_STATE_OFFSET;
    entries_.push_back({saved.count(), saved.last(), saved.recent(), saved.lasting(),
                        std::abs(saved.square()), std::abs(saved.noise()),
                        named ? static_cast<v1::SensorState>(saved.state()) : v1::SENSOR_STATE_OK,
                        saved.since_ns(), saved.onset(), saved.settled()});
  }
  entries_.resize(slots);
  return absl::OkStatus();
}

}  // namespace fusion::core
