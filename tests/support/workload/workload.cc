#include "tests/support/workload/workload.h"

#include <algorithm>

#include "client/simulator/plan.h"
#include "core/model/time.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

constexpr int kPendingSteps = 64;

v1::Kind KindOf(const std::string& group) {
  return group == "alarms" ? v1::KIND_DETECTION : v1::KIND_MEASUREMENT;
}

}  // namespace

v1::GroupSettings Workload::Settings(const std::string& group, bool selection) {
  v1::GroupSettings settings;
  settings.set_kind(KindOf(group));
  // That preset draws at random, so its generator must be restored too.
  if (group == "alarms") settings.set_preset(v1::PRESET_PAPER);
  *settings.mutable_step() = core::ToDuration(kStep);
  *settings.mutable_history()->mutable_retention() = core::ToDuration(kStep * 1'000'000);
  settings.mutable_labels()->set_pending_steps(kPendingSteps);
  settings.mutable_selection()->set_enabled(selection);
  settings.mutable_selection()->set_interval_steps(128);
  settings.mutable_selection()->set_window_steps(256);
  return settings;
}

Workload::Workload(uint64_t seed, bool corrects) : corrects_(corrects), random_(seed) {
  for (const char* group : kGroups) {
    feeds_.push_back({Must(simulator::MakeFleet({.kind = KindOf(group),
                                                 .sensors = 6,
                                                 .copies = 1,
                                                 .faults = {simulator::Fault::kStuck},
                                                 .fault_step = 300,
                                                 .seed = random_.Bits()})),
                      {}});
  }
}

v1::IngestRequest Workload::Next() {
  const int which = random_.Below(kGroups.size());
  Feed& feed = feeds_[which];
  v1::IngestRequest request;
  request.set_group(kGroups[which]);
  if (random_.Below(5) > 0) {
    request.group() == "readings" ? AddReadings(feed, request) : AddFrames(feed, request);
  }
  for (int labels = random_.Below(4); labels > 0 && !feed.truths.empty(); --labels) {
    AddLabel(feed, request.group() == "alarms" && random_.Below(4) == 0, request);
  }
  return request;
}

void Workload::AddFrames(Feed& feed, v1::IngestRequest& request) {
  v1::Frames& frames = *request.mutable_frames();
  frames = feed.fleet.NextFrames(1 + random_.Below(24), TimeOf(feed.truths.size()), kStep);
  for (double& label : *frames.mutable_labels()) {
    feed.truths.push_back(label);
    if (random_.Below(3) > 0) label = core::kMissing;
  }
}

void Workload::AddReadings(Feed& feed, v1::IngestRequest& request) {
  const size_t count = random_.Below(2) == 0 ? 1 : 1 + random_.Below(60);
  while (unsent_.size() < count) {
    const core::Nanos start = TimeOf(feed.truths.size());
    const simulator::Fleet::Sample sample = feed.fleet.Next();
    feed.truths.push_back(sample.truth);
    for (size_t sensor = 0; sensor < sample.values.size(); ++sensor) {
      if (random_.Below(10) == 0) continue;
      v1::Reading& reading = unsent_.emplace_back();
      reading.set_sensor(feed.fleet.sensors()[sensor].name);
      reading.set_value(sample.values[sensor]);
      const bool late = random_.Below(100) == 0;
      reading.set_time_ns(start + random_.Below(300) * core::kSecond - (late ? 9 * kStep : 0));
    }
  }
  for (size_t taken = 0; taken < count; ++taken) {
    std::swap(unsent_[0], unsent_[random_.Below(std::min<int>(unsent_.size(), 4))]);
    *request.add_readings() = unsent_.front();
    unsent_.pop_front();
  }
}

void Workload::AddLabel(const Feed& feed, bool range, v1::IngestRequest& request) {
  const int steps = feed.truths.size();
  const int step = steps - 1 - random_.Below(std::min(steps, 4 * kPendingSteps));
  v1::Label& label = *request.add_labels();
  label.set_value(feed.truths[step]);
  label.set_time_ns(TimeOf(step) + random_.Below(2) * core::kSecond);
  if (range) label.set_end_time_ns(TimeOf(step + 1 + random_.Below(12)));
  if (!corrects_ || random_.Below(12) > 0) return;
  label.set_replace(true);
  label.set_value(0.9 * label.value());
  if (random_.Below(3) == 0) label.clear_value();
}

}  // namespace fusion::testing
