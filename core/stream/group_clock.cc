#include "core/stream/group_clock.h"

#include <algorithm>

#include "absl/container/inlined_vector.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

// A source was heard lately if that was within this many readings per source, or the least.
constexpr int kLatelyPerSource = 4;
constexpr int kLeastLately = 16;

}  // namespace

void GroupClock::Hear(SensorId source, Nanos time) {
  if (source >= std::ssize(sources_)) sources_.resize(source + 1);
  sources_[source].newest = std::max(sources_[source].newest, time);
  sources_[source].heard = ++readings_;
}

void GroupClock::Forget(SensorId source) { sources_[source] = {}; }

Nanos GroupClock::MedianTime(int sources) const {
  const int64_t lately = std::max(kLeastLately, kLatelyPerSource * sources);
  absl::InlinedVector<Nanos, 64> times;
  for (const Source& source : sources_) {
    if (source.heard > 0 && readings_ - source.heard < lately) times.push_back(source.newest);
  }
  if (times.empty()) return 0;
  auto* median = times.begin() + (times.size() - 1) / 2;
  std::nth_element(times.begin(), median, times.end());
  return *median;
}

void GroupClock::Save(state::v1::Collator* state) const {
  for (SensorId id = 0; id < std::ssize(sources_); ++id) {
    state->mutable_sources(id)->set_newest_ns(sources_[id].newest);
    state->mutable_sources(id)->set_heard(sources_[id].heard);
  }
  state->set_readings(readings_);
}

absl::Status GroupClock::Load(const state::v1::Collator& state) {
  readings_ = state.readings();
  bool sound = readings_ >= 0 && readings_ <= INT64_MAX / 2;
  for (const auto& saved : state.sources()) {
    sound = sound && IsStorableTime(saved.newest_ns()) && saved.heard() >= 0 &&
            saved.heard() <= readings_;
    sources_.push_back({saved.newest_ns(), saved.heard()});
  }
  return sound ? absl::OkStatus() : absl::DataLossError("the group's clock is out of range");
}

}  // namespace fusion::core
