#ifndef CORE_STREAM_RECENT_SPANS_H_
#define CORE_STREAM_RECENT_SPANS_H_

#include <algorithm>
#include <array>

#include "core/model/step.h"

namespace fusion::core {

// The last few lengths of time between a sensor's readings, oldest first.
class RecentSpans {
 public:
  static constexpr int kKept = 8;

  void Push(Nanos span) {
    if (size_ == kKept) {
      for (int index = 1; index < kKept; ++index) spans_[index - 1] = spans_[index];
      --size_;
    }
    spans_[size_++] = span;
  }

  // One outage does not move it. It is 0 until there are two.
  Nanos SecondLongest() const {
    Nanos longest = 0;
    Nanos second = 0;
    for (const Nanos span : *this) {
      second = std::max(second, std::min(longest, span));
      longest = std::max(longest, span);
    }
    return second;
  }

  int size() const { return size_; }
  const Nanos* begin() const { return spans_.data(); }
  const Nanos* end() const { return spans_.data() + size_; }

 private:
  int size_ = 0;
  std::array<Nanos, kKept> spans_ = {};
};

}  // namespace fusion::core

#endif  // CORE_STREAM_RECENT_SPANS_H_
