#ifndef CORE_STREAM_HOLD_H_
#define CORE_STREAM_HOLD_H_

#include <optional>

#include "core/model/step.h"
#include "core/stream/recent_spans.h"

namespace fusion::core {

// One sensor's last value, and the rhythm that says how long it may stand in for a new one.
struct Hold {
  // The signs of a sensor that reports only on change: it never repeats a value, its changes are
  // alike in size, and they come at uneven intervals.
  struct Rhythm {
    // The size of its last change, and the fading share of those that were like the one before.
    double change = 0;
    double alike = 0;
    // Above 0 once it is known to report only on change.
    Nanos longest_pause = 0;
  };

  // The sensor had a reading in the step that starts at `start`.
  void Renew(Nanos start, double last);
  // The value for a later step, or kMissing. Without a `limit` it lasts for a little over twice the
  // usual interval, and far longer where silence means that nothing has changed.
  double At(Nanos start, Nanos step, std::optional<Nanos> limit) const;

  double value = kMissing;
  Nanos since = 0;
  RecentSpans intervals;
  Rhythm rhythm;

 private:
  void NoteChange(double change, Nanos interval);
  Nanos UsualInterval() const;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_HOLD_H_
