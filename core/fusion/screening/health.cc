#include "core/fusion/screening/health.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/math/wrap.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void Health::NoteReading(double value) {
  const double gap_share = readings < 4 ? 0.5 : 0.05;
  usual_gap += (static_cast<double>(missed) - usual_gap) * gap_share;
  usual_held += (static_cast<double>(held) - usual_held) * gap_share;
  missed = held = 0;
  overdue = false;
  if (readings > 0) {
    const double change = std::clamp(value - last, -kLargestValue, kLargestValue);
    // One wild reading must not pass for noise.
    const double most = jitter > 0 ? tuning::kLargestJitterStep * jitter : HUGE_VAL;
    const double share = readings < tuning::kWarmUp ? 1.0 / readings : 1.0 / tuning::kWarmUp;
    jitter += (std::min(change * change / 2, most) - jitter) * share;
    alternation += (std::clamp(-change * last_change, -most, most) - alternation) * share;
    last_change = change;
  }
  if (readings++ > 0 && value == last) {
    ++repeats;
    return;
  }
  // A long run at 0 that ends is how a light or a rain gauge rests, even if it looked stuck. And
  // one long run after another is how a slow instrument reports.
  const uint64_t run = repeats + 1;
  const uint64_t natural = !stuck || last == 0 ? run : std::min(run, last_run);
  longest_run =
      std::max(longest_run * KeepFor(tuning::kLongestRunHalfLife), std::max<double>(1, natural));
  last_run = run;
  last = value;
  repeats = 0;
  stuck = false;
}

void Health::NoteMiss(Nanos time) {
  if (++missed >= tuning::kSilentSteps + tuning::kSilentGaps * usual_gap) {
    SetFault(Fault::kSilent, time);
  }
}

void Health::NoteDistance(double distance, bool normal) {
  deviation_count = KeepFor(tuning::kLastingDeviationHalfLife) * deviation_count + 1;
  const double share = 1 / deviation_count;
  mean_deviation +=
      (distance - mean_deviation) * std::max(share, 1 - KeepFor(tuning::kRecentDeviationHalfLife));
  if (normal) lasting_deviation += (distance - lasting_deviation) * share;
}

void Health::Describe(v1::SensorReputation* sensor, double period, bool rises) const {
  const std::string read =
      absl::StrCat(rises ? "rose by " : "read ", std::isinf(period) ? last : Wrapped(last, period));
  // An angle or a total outside the allowed range arrives here as a gap.
  const char* reading = rises || std::isfinite(period) ? "usable reading" : "reading";
  sensor->set_since_ns(since);
  sensor->set_state(v1::SENSOR_STATE_OUTLIER);
  switch (fault) {
    case Fault::kNone:
      return sensor->set_state(v1::SENSOR_STATE_OK);
    case Fault::kSilent:
      sensor->set_state(v1::SENSOR_STATE_SILENT);
      return sensor->set_reason(
          absl::StrCat("no ", reading, " in the last ", missed + held, " steps"));
    case Fault::kStuck:
      sensor->set_state(v1::SENSOR_STATE_STUCK);
      return sensor->set_reason(absl::StrCat(rises ? "counted nothing, or always the same," : read,
                                             " for ", repeats + 1,
                                             " steps while the others moved"));
    case Fault::kOutOfRange:
      return sensor->set_reason(absl::StrCat(read, ", outside the allowed range"));
    case Fault::kWild:
      return sensor->set_reason(
          absl::StrCat(read, ", far from both the known range and the other sensors"));
    case Fault::kFarFromPeers:
      return sensor->set_reason(
          absl::StrCat(read, ", much further from the other sensors than it usually is"));
    case Fault::kAbsurd:
      return sensor->set_reason(absl::StrCat(read, ", far from all that it read before"));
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
  state->set_last_change(last_change);
  state->set_alternation(alternation);
  state->set_last_run(last_run);
  state->set_held(held);
  state->set_usual_held(usual_held);
  state->set_witness_at_reading(witness_at_reading);
  state->set_overdue(overdue);
  state->set_vindicated(vindicated);
  state->set_median(median);
  state->set_median_deviation(median_deviation);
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
  last_change = state.last_change();
  alternation = state.alternation();
  last_run = state.last_run();
  held = state.held();
  usual_held = state.usual_held();
  witness_at_reading = state.witness_at_reading();
  overdue = state.overdue();
  vindicated = state.vindicated();
  median = state.median();
  median_deviation = state.median_deviation();
}

}  // namespace fusion::core
