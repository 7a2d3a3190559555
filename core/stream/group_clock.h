#ifndef CORE_STREAM_GROUP_CLOCK_H_
#define CORE_STREAM_GROUP_CLOCK_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "core/model/step.h"
#include "core/stream/intake_rules.h"
#include "core/stream/prefetch.h"
#include "core/stream/recent_spans.h"

namespace fusion::state::v1 {
class Collator;
}

namespace fusion::core {

// Tells a group's time from the times that its sources put on their readings. Any minority of them
// may have wrong clocks.
//
// The time is the lower median of the voters' newest times. A source votes until others have gone
// on reporting without it for a while, or until the group's time has left it far behind. Sending
// much gives no more say. A source whose times skip beyond the others' is "ahead" until they catch
// up, and nothing closes on its account. Not thread-safe.
class GroupClock {
 public:
  // How far steps may close although the group's time has not passed them.
  struct Reach {
    // Sound clocks have come this far.
    Nanos all = 0;
    // The same, without a minority that has only just gone on alone: the others may be about to
    // send the same stretch of time, until `awaited_until` on the daemon's clock.
    Nanos agreed = 0;
    Nanos awaited_until = 0;
  };

  // Clocks that differ by no more than `tolerance` agree.
  void set_tolerance(Nanos tolerance) { tolerance_ = tolerance; }

  // A request's readings are heard in order of time, between these two calls. No step before
  // `closed_until` is open.
  void BeginRequest(Nanos arrival);
  void Hear(SensorId id, Nanos time, IntakeRules rules);
  void EndRequest(Nanos closed_until);
  // Brings time() up to date within a long request.
  void Update(Nanos closed_until);

  void Prefetch() const { core::Prefetch(sources_); }
  void Forget(SensorId source);
  // Forgets every vote.
  void Reset();

  Nanos time() const { return time_; }
  // What IntakeRules::kFormat1 has in place of time(), in a group with that many sources.
  Nanos MedianOfLatelyHeard(int sources) const;
  // The newest time of a source that is not ahead.
  Nanos Frontier() const;
  Reach ReachOfTick(Nanos closed_until) const;
  // For a flush that came alone, or with the readings of the last request. 0 if it closes nothing.
  Nanos ReachOfFlush(Nanos closed_until, Nanos arrival, bool with_readings) const;
  // How many have been heard.
  int64_t readings() const { return readings_; }

  // Fills in its part of the sources that `state` has.
  void Save(state::v1::Collator* state) const;
  absl::Status Load(const state::v1::Collator& state);

 private:
  // See state::v1::Collator::Source.
  struct Source {
    // How far its clock is ahead of the daemon's.
    Nanos Lead() const { return newest - arrival; }
    bool IsAhead() const { return skip > 0; }
    void AddGap(Nanos gap);

    Nanos newest = 0;
    int64_t heard = 0;
    Nanos arrival = 0;
    Nanos first = 0;
    Nanos silence = 0;
    RecentSpans gaps;
    // The second longest of those, so that one skip does not count. 0 if unknown.
    Nanos usual_gap = 0;
    Nanos skip = 0;
  };

  // The medians of the voters' newest times, leads and usual gaps. The lower and the upper one
  // differ where half of the voters say one thing and half another.
  struct Vote {
    const Source* lower = nullptr;
    const Source* upper = nullptr;
    Nanos lead = 0;
    Nanos usual_gap = 0;
    int64_t voters = 0;
  };

  void HearFirstOfRequest(Nanos time);
  bool InRequest(const Source& source) const { return source.heard > readings_before_; }
  // For how long others may report without it before it loses its vote.
  Nanos Patience(const Source& source) const;
  // Whether `distance` is more than the group's rhythm explains.
  bool IsFar(Nanos distance) const;
  // A source that is `graces` times its grace behind the result has no vote. With a single grace,
  // only the times are counted.
  Vote TakeVote(Nanos closed_until, int graces) const;
  // Whether its readings come as promptly as most do, so that its clock agrees however long it was
  // silent.
  bool KeepsTime(const Source& source, const Vote& vote) const;
  // Whether the source has only just gone on alone.
  bool IsAwaitingOthers(const Source& source, const Vote& vote) const;

  Nanos tolerance_ = 0;
  std::vector<Source> sources_;
  int64_t readings_ = 0;
  Nanos time_ = 0;
  Nanos usual_gap_ = 0;
  Nanos last_arrival_ = 0;
  int64_t requests_ahead_ = 0;

  // Of the request under way.
  Nanos arrival_ = 0;
  int64_t readings_before_ = 0;
  Nanos time_before_ = 0;
  Nanos frontier_before_ = 0;
  // Where a source's readings in it would start if its clock were sound.
  Nanos expected_start_ = 0;
  // How far its readings go on from the frontier without a skip, whoever sent them.
  Nanos unbroken_until_ = 0;
  bool majority_heard_ = false;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_GROUP_CLOCK_H_
