#ifndef CORE_FUSION_SCREENING_HEALTH_H_
#define CORE_FUSION_SCREENING_HEALTH_H_

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/fusion/math/known_range.h"
#include "core/fusion/tuning.h"
#include "core/model/step.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::state::v1 {
class Screen_Health;
}

namespace fusion::core {

// The numbers are stored.
enum class Fault : uint8_t { kNone, kSilent, kStuck, kOutOfRange, kWild, kFarFromPeers, kAbsurd };

// What screening remembers of one sensor.
struct Health {
  // Takes a fresh reading, and a step at which only others reported.
  void NoteReading(double value);
  void NoteMiss(Nanos time);
  // Takes a step at which its last reading stands in.
  void NoteHeld() { ++held; }
  // Takes its distance from the anchor. One that is not `normal` leaves the lasting deviation
  // alone.
  void NoteDistance(double distance, bool normal = true);
  void SetFault(Fault now, Nanos time) {
    if (now != fault || since == 0) since = time;
    fault = now;
  }

  // Whether it has repeated one value for longer than is usual for it.
  bool frozen() const { return repeats >= tuning::kFrozenRepeats && repeats > 2 * longest_run; }

  // The variance of its noise: white noise makes each step undo the last, and a signal does not.
  double noise() const { return std::clamp(alternation, 0.0, std::max(0.0, jitter)); }

  // Sets the state, its reason and its start. Readings are told as wrapping at `period`, or as
  // the `rises` of a running total.
  void Describe(v1::SensorReputation* sensor, double period = HUGE_VAL, bool rises = false) const;
  void Save(state::v1::Screen_Health* state) const;
  void Load(const state::v1::Screen_Health& state);

  bool present = false;
  // A wild sensor stays so until it is back in the known range, and a stuck one until it moves.
  bool wild = false;
  bool stuck = false;
  // Its held value has been left behind by the others. It stays so until it reports.
  bool overdue = false;
  Fault fault = Fault::kNone;
  Nanos since = 0;

  uint64_t readings = 0;
  // Steps without a value, in a row, and how many of those usually lie between two readings.
  uint64_t missed = 0;
  double usual_gap = 0;
  // The same for steps at which its last reading was held, and where the others were at that
  // reading.
  uint64_t held = 0;
  double usual_held = 0;
  double witness_at_reading = 0;

  double last = 0;
  // Half the mean square of its steps, which is at least the variance of its noise.
  double jitter = 0;
  // Its last step, and minus the mean product of each step with the one before.
  double last_change = 0;
  double alternation = 0;
  // Of its runs of equal readings: the present one less 1, the last, and the longest natural one.
  uint64_t repeats = 0;
  uint64_t last_run = 0;
  double longest_run = 0;
  double anchor_at_change = 0;

  // Readings in a row that were far off, and that agreed with the others only when uncorrected.
  uint64_t spikes = 0;
  uint64_t agreements = 0;

  // Its mean absolute deviation from the anchor, lately and over a long time.
  double deviation_count = 0;
  double mean_deviation = 0;
  double lasting_deviation = 0;
  // How far from its peers it has been when labels showed it to be right.
  double vindicated = 0;

  // Of a detector: what it has reported, and how often that was no probability.
  KnownRange range;
  double raw_share = 0;
  // The median of those readings, and their median distance from it.
  double median = 0;
  double median_deviation = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_HEALTH_H_
