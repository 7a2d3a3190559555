#ifndef CORE_STREAM_HOLD_H_
#define CORE_STREAM_HOLD_H_

#include <algorithm>
#include <optional>
#include <vector>

#include "core/model/step.h"

namespace fusion::core {

// One sensor's last value, and the rhythm that says how long it may stand in for a new one.
struct Hold {
  static constexpr size_t kIntervals = 8;

  // The sensor had a reading in the step that starts at `start`.
  void Renew(Nanos start, double last) {
    if (since != 0) {
      if (intervals.size() == kIntervals) intervals.erase(intervals.begin());
      intervals.push_back(start - since);
    }
    since = start;
    value = last;
  }

  // The value for a later step, or kMissing. Without a `limit` it lasts for a little over twice the
  // usual interval.
  double At(Nanos start, Nanos step, std::optional<Nanos> limit) const {
    const Nanos age = start - since;
    const bool fresh =
        limit ? age <= *limit : age / 2 - age / 22 <= std::max(step, UsualInterval());
    return fresh ? value : kMissing;
  }

  // The second longest of the last few: generous to a sensor that reports only on change, and
  // unmoved by one outage.
  Nanos UsualInterval() const {
    if (intervals.size() == 1) return intervals[0];
    Nanos longest = 0;
    Nanos second = 0;
    for (const Nanos interval : intervals) {
      second = std::max(second, std::min(longest, interval));
      longest = std::max(longest, interval);
    }
    return second;
  }

  double value = kMissing;
  Nanos since = 0;
  // Oldest first.
  std::vector<Nanos> intervals;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_HOLD_H_
