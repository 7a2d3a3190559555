#include "core/stream/hold.h"

#include <algorithm>
#include <cmath>

namespace fusion::core {
namespace {

// Changes of about one size are the mark of a threshold. Most of this many must be alike.
constexpr int kChangesToJudge = 8;
constexpr double kAlikeShare = 0.6;
constexpr double kAlikeRatio = 1.25;
// A night's rest is seldom longer than this many of the longest pauses by day.
constexpr Nanos kLongestPauses = 30;

}  // namespace

void Hold::Renew(Nanos start, double last) {
  if (since != 0) {
    const Nanos interval = start - since;
    NoteChange(std::abs(last - value), interval);
    intervals.Push(interval);
  }
  since = start;
  value = last;
}

void Hold::NoteChange(double change, Nanos interval) {
  if (!std::isfinite(change) || intervals.size() == 0) return;
  const auto [shortest, longest] = std::ranges::minmax(intervals);
  if (change == 0) {
    // A value that is sent again after a long rest is a heartbeat.
    if (interval / 2 <= longest) rhythm = {};
    return;
  }
  const bool alike = change < kAlikeRatio * rhythm.change && rhythm.change < kAlikeRatio * change;
  rhythm.change = change;
  rhythm.alike += ((alike ? 1 : 0) - rhythm.alike) / kChangesToJudge;
  const bool irregular = longest / 3 >= shortest;
  if (rhythm.longest_pause > 0 || (rhythm.alike > kAlikeShare && irregular)) {
    rhythm.longest_pause = std::max({rhythm.longest_pause, longest, interval});
  }
}

double Hold::At(Nanos start, Nanos step, std::optional<Nanos> limit) const {
  const Nanos age = start - since;
  if (limit) return age <= *limit ? value : kMissing;
  const bool fresh = age / 2 - age / 22 <= std::max(step, UsualInterval()) ||
                     age / kLongestPauses < rhythm.longest_pause;
  return fresh ? value : kMissing;
}

Nanos Hold::UsualInterval() const {
  return intervals.size() == 1 ? *intervals.begin() : intervals.SecondLongest();
}

}  // namespace fusion::core
