#include "tests/support/workload/workload.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "client/simulator/plan.h"
#include "core/model/time.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

constexpr int kPendingSteps = 64;

v1::Kind KindOf(const std::string& group) {
  return group == "alarms" ? v1::KIND_DETECTION : v1::KIND_MEASUREMENT;
}

// A fleet's values lie around 20, so these lie around north.
double AsAngle(double value) { return std::fmod(std::abs(20 * value + 320), 360); }
double AsRainfall(double value) { return value > 20 ? value - 20 : 0; }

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
  if (group == "dust") {
    settings.mutable_fusion()->add_covariates("humidity");
    settings.mutable_fusion()->add_quantiles(0.95);
    settings.mutable_fusion()->mutable_range()->set_min(0);
  }
  if (group == "wind") settings.mutable_fusion()->set_period(360);
  if (group == "rain") settings.mutable_fusion()->set_cumulative(true);
  return settings;
}

Workload::Workload(uint64_t seed, Features features) : features_(features), random_(seed) {
  const size_t count = features == Features::kAll ? kAllGroups.size() : kGroups.size();
  for (const char* group : std::span(kAllGroups).first(count)) {
    feeds_.push_back({.group = group,
                      .fleet = Must(simulator::MakeFleet({.kind = KindOf(group),
                                                          .sensors = 6,
                                                          .copies = 1,
                                                          .faults = {simulator::Fault::kStuck},
                                                          .fault_step = 300,
                                                          .seed = random_.Bits()}))});
    Feed& feed = feeds_.back();
    feed.names = feed.fleet.Names();
    if (feed.group == "dust") feed.names.emplace_back("humidity");
    feed.values.resize(feed.names.size());
  }
}

v1::IngestRequest Workload::Next() {
  Feed& feed = feeds_[random_.Below(feeds_.size())];
  v1::IngestRequest request;
  request.set_group(feed.group);
  request.set_include_corrected(feed.group == "dust");
  if (random_.Below(5) > 0) {
    const bool readings = feed.group == "readings" || feed.group == "wind" ||
                          (feed.group == "rain" && random_.Below(2) == 0);
    readings ? AddReadings(feed, request) : AddFrames(feed, request);
  }
  for (int labels = random_.Below(4); labels > 0 && !feed.truths.empty(); --labels) {
    AddLabel(feed, (feed.group == "alarms" || feed.group == "dust") && random_.Below(4) == 0,
             request);
  }
  return request;
}

core::Nanos Workload::Advance(Feed& feed) {
  const auto step = std::ssize(feed.truths);
  auto [values, truth] = feed.fleet.Next();
  if (feed.group == "dust") {
    const double humidity = 60 + 30 * std::sin(step / 9.0);
    std::ranges::transform(values, feed.values.begin(),
                           [&](double value) { return value * (1 + humidity / 300); });
    feed.values.back() = humidity;
  } else if (feed.group == "wind") {
    std::ranges::transform(values, feed.values.begin(), AsAngle);
    truth = AsAngle(truth);
  } else if (feed.group == "rain") {
    // Now and then a gauge is emptied.
    for (size_t gauge = 0; gauge < values.size(); ++gauge) {
      double& total = feed.values[gauge];
      total = random_.Below(400) == 0 ? 0 : total + AsRainfall(values[gauge]);
    }
    truth = (step > 0 ? feed.truths.back() : 0) + AsRainfall(truth);
  } else {
    feed.values.assign(values.begin(), values.end());
  }
  feed.truths.push_back(truth);
  return TimeOf(step);
}

void Workload::AddFrames(Feed& feed, v1::IngestRequest& request) {
  v1::Frames& frames = *request.mutable_frames();
  frames.mutable_sensors()->Add(feed.names.begin(), feed.names.end());
  for (int count = 1 + random_.Below(24); count > 0; --count) {
    frames.add_times_ns(Advance(feed));
    frames.mutable_values()->Add(feed.values.begin(), feed.values.end());
    frames.add_labels(random_.Below(3) > 0 ? core::kMissing : feed.truths.back());
  }
}

void Workload::AddReadings(Feed& feed, v1::IngestRequest& request) {
  std::deque<v1::Reading>& unsent = feed.unsent;
  const size_t count = random_.Below(2) == 0 ? 1 : 1 + random_.Below(60);
  while (unsent.size() < count) {
    const core::Nanos start = Advance(feed);
    for (size_t sensor = 0; sensor < feed.values.size(); ++sensor) {
      if (random_.Below(10) == 0) continue;
      v1::Reading& reading = unsent.emplace_back();
      reading.set_sensor(feed.names[sensor]);
      reading.set_value(feed.values[sensor]);
      const bool late = random_.Below(100) == 0;
      reading.set_time_ns(start + random_.Below(300) * core::kSecond - (late ? 9 * kStep : 0));
    }
  }
  for (size_t taken = 0; taken < count; ++taken) {
    std::swap(unsent[0], unsent[random_.Below(std::min<int>(unsent.size(), 4))]);
    *request.add_readings() = unsent.front();
    unsent.pop_front();
  }
}

void Workload::AddLabel(const Feed& feed, bool range, v1::IngestRequest& request) {
  const int steps = feed.truths.size();
  const int step = steps - 1 - random_.Below(std::min(steps, 4 * kPendingSteps));
  v1::Label& label = *request.add_labels();
  label.set_value(feed.truths[step]);
  label.set_time_ns(TimeOf(step) + random_.Below(2) * core::kSecond);
  if (range) {
    // It may reach beyond the newest step, and then waits.
    const int end = step + 1 + random_.Below(12);
    label.set_end_time_ns(TimeOf(end));
    if (feed.group == "dust") {
      const auto known = std::span(feed.truths).subspan(step, std::min(end, steps) - step);
      label.set_mean(true);
      label.set_value(std::accumulate(known.begin(), known.end(), 0.0) / known.size());
    }
  }
  if (features_ != Features::kAll || random_.Below(12) > 0) return;
  label.set_replace(true);
  label.set_value(0.9 * label.value());
  if (random_.Below(3) == 0) label.clear_value();
}

}  // namespace fusion::testing
