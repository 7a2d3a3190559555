#ifndef CORE_STREAM_COLLATOR_H_
#define CORE_STREAM_COLLATOR_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"
#include "core/stream/group_clock.h"
#include "core/stream/hold.h"
#include "core/stream/open_cells.h"
#include "core/stream/refusal.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Collator;
}

namespace fusion::core {

// Gathers single readings into steps. What a step holds depends on its readings alone, not on the
// order in which they came. To that end a sensor is a "source" here, with a number of its own, and
// gets its slot in the group only when its first step closes. Not thread-safe.
class Collator {
 public:
  struct Value {
    SensorId source;
    double value;
    bool held;
  };

  // A step that has closed, with the sources that have a value in it.
  struct Closed {
    Nanos time = 0;
    std::vector<Value> values;
  };

  explicit Collator(const v1::GroupSettings& settings) { Reconfigure(settings); }

  // When `step` changes, waiting readings move to the new steps.
  void Reconfigure(const v1::GroupSettings& settings);

  // For the calls that follow. They are not saved.
  void set_rules(IntakeRules rules) { rules_ = rules; }

  const SensorNames& sources() const { return names_; }
  const GroupClock& clock() const { return clock_; }
  SensorId AddSource(absl::string_view name);
  // Its waiting readings go with it.
  void RemoveSource(SensorId source);
  void RenameSource(SensorId source, absl::string_view name) { names_.Rename(source, name); }
  bool HasWaitingReadings(SensorId source) const { return open_.HasCellsOf(source); }
  // Its last value no longer stands in for a new one.
  void EndHold(SensorId source) { holds_[source].value = kMissing; }

  Verdict CheckOpen(Nanos time, Nanos arrival) const;
  // Before a request with readings of most sources.
  void Prefetch() const;

  // A request's readings are added in order of time, after this call and before EndRequest.
  void BeginRequest(Nanos arrival) { clock_.BeginRequest(arrival); }
  // Takes a reading whose step is open. A value of kMissing ends the source's hold.
  Verdict Add(SensorId source, Nanos time, double value, Nanos arrival);

  // Each of these closes steps, which Next then hands over.
  // Those that the group's clock has left `lateness` behind, by `now` at the latest. The first is
  // for the middle of a long request.
  void FollowClock(Nanos now);
  void EndRequest(Nanos now);
  // Those that ended before `now`, except any that only wrong clocks have reached: closing them
  // would make every other sensor late.
  void Tick(Nanos now);
  // All, with the same exception. See GroupClock::ReachOfFlush.
  void Flush(Nanos arrival, bool with_readings);
  // Those that start at `time` or before, since a frame has that time.
  void CloseThrough(Nanos time);

  // Discards the readings that wait from `time` on, and returns how many there were. Steps from
  // `open_from` on are open again.
  int64_t Rewind(Nanos time, Nanos open_from);

  // Hands over the oldest closed step. False when there is none.
  bool Next(Closed* step);

  // From when a tick would close a step, if ever.
  std::optional<Nanos> NextTick() const;
  int OpenSteps() const { return static_cast<int>(open_.steps().size()); }
  size_t MemoryBytes() const;

  void Save(state::v1::Collator* state) const;
  absl::Status Load(const state::v1::Collator& state);

 private:
  using Sample = OpenCells::Sample;
  using Cell = OpenCells::Cell;

  Nanos OldestStart() const { return open_.steps().begin()->first; }
  Nanos StartOf(Nanos time) const;
  Nanos GroupTime() const;
  void Merge(SensorId source, Sample reading);
  void CloseBehindClock(Nanos now);
  // Whether the oldest waiting step has begun by `time`, or has a reading that old.
  bool OldestIsReached(Nanos time) const;
  // Closes the waiting steps that `time` has reached, and that start at `latest_start` or before.
  void CloseReached(Nanos time, Nanos latest_start);
  void CloseStartedBy(Nanos time);

  IntakeRules rules_ = IntakeRules::kPresent;
  Nanos step_ = 0;
  Nanos lateness_ = 0;
  std::optional<Nanos> hold_;
  bool largest_counts_ = false;
  size_t max_cells_ = 0;

  SensorNames names_;
  // By source.
  std::vector<Hold> holds_;
  OpenCells open_;
  Nanos closed_until_ = 0;
  GroupClock clock_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_COLLATOR_H_
