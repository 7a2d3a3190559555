#include "core/fusion/screening/health.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Health::NoteReading(double value) {
  usual_gap += (static_cast<double>(missed) - usual_gap) * (readings < 4 ? 0.5 : 0.05);
  missed = 0;
  if (readings > 0) {
    const double step = std::min(std::abs(value - last), kLargestValue);
    // One wild reading must not pass for noise.
    const double square =
        std::min(step * step / 2, jitter > 0 ? tuning::kLargestJitterStep * jitter : HUGE_VAL);
    jitter +=
        (square - jitter) * (readings < tuning::kWarmUp ? 1.0 / readings : 1.0 / tuning::kWarmUp);
  }
  if (readings++ > 0 && value == last) {
    ++repeats;
    return;
  }
  // A long run at 0 that ends is how a light or a rain gauge rests, even if it looked stuck.
  const bool natural = !stuck || last == 0;
  longest_run =
      std::max(longest_run * KeepFor(tuning::kLongestRunHalfLife), natural ? repeats + 1.0 : 1.0);
  last = value;
  repeats = 0;
  stuck = false;
}

void Health::NoteMiss(Nanos time) {
  if (++missed >= tuning::kSilentSteps + tuning::kSilentGaps * usual_gap)
    SetFault(Fault::kSilent, time);
}

void Health::NoteDistance(double distance) {
  deviation_count = KeepFor(tuning::kLastingDeviationHalfLife) * deviation_count + 1;
  const double share = 1 / deviation_count;
  mean_deviation +=
      (distance - mean_deviation) * std::max(share, 1 - KeepFor(tuning::kRecentDeviationHalfLife));
  lasting_deviation += (distance - lasting_deviation) * share;
}

void Health::Describe(v1::SensorReputation* sensor) const {
  sensor->set_since_ns(since);
  sensor->set_state(v1::SENSOR_STATE_OUTLIER);
  switch (fault) {
    case Fault::kNone:
      return sensor->set_state(v1::SENSOR_STATE_OK);
    case Fault::kSilent:
      sensor->set_state(v1::SENSOR_STATE_SILENT);
      return sensor->set_reason(absl::StrCat("no reading in the last ", missed, " steps"));
    case Fault::kStuck:
      sensor->set_state(v1::SENSOR_STATE_STUCK);
      return sensor->set_reason(
          absl::StrCat("read ", last, " for ", repeats + 1, " steps while the others moved"));
    case Fault::kOutOfRange:
      return sensor->set_reason(absl::StrCat("read ", last, ", outside the allowed range"));
    case Fault::kWild:
      return sensor->set_reason(
          absl::StrCat("read ", last, ", far from both the known range and the other sensors"));
    case Fault::kFarFromPeers:
      return sensor->set_reason(
          absl::StrCat("read ", last, ", much further from the other sensors than it usually is"));
    case Fault::kAbsurd:
      return sensor->set_reason(absl::StrCat("read ", last, ", far from all that it read before"));
  }
}

void Health::Save(state::v1::Screen_Health* state) const {
  state->set_present(present);
  state->set_wild(wild);
  state->set_stuck(stuck);
  state->set_fault(static_cast<uint32_t>(fault));
  state->set_since_ns(since);
  state->set_readings(readings);
  state->set_missed(missed);
  state->set_usual_gap(usual_gap);
  state->set_last(last);
  state->set_jitter(jitter);
  state->set_repeats(repeats);
  state->set_longest_run(longest_run);
  state->set_anchor_at_change(anchor_at_change);
  state->set_spikes(spikes);
  state->set_agreements(agreements);
  state->set_stray_count(deviation_count);
  state->set_stray(mean_deviation);
  state->set_lasting_stray(lasting_deviation);
  range.Save(state->mutable_range());
  state->set_raw_share(raw_share);
}

void Health::Load(const state::v1::Screen_Health& state) {
  present = state.present();
  wild = state.wild();
  stuck = state.stuck();
  fault = static_cast<Fault>(std::min(state.fault(), static_cast<uint32_t>(Fault::kAbsurd)));
  since = state.since_ns();
  readings = state.readings();
  missed = state.missed();
  usual_gap = state.usual_gap();
  last = state.last();
  jitter = state.jitter();
  repeats = state.repeats();
  longest_run = state.longest_run();
  anchor_at_change = state.anchor_at_change();
  spikes = state.spikes();
  agreements = state.agreements();
  deviation_count = std::max(0.0, state.stray_count());
  mean_deviation = state.stray();
  lasting_deviation = state.lasting_stray();
  range.Load(state.range());
  raw_share = state.raw_share();
}

}  // namespace fusion::core
