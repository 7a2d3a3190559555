#include "tests/bench/daemon/traffic.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/simulator/plan.h"

namespace fusion::bench {
namespace {

// 1990-01-01, which leaves room for a thousand million steps of a second.
constexpr core::Nanos kFirstTime = 631'152'000 * core::kSecond;
// The data repeats after four windows of selection.
constexpr int kDistinctSteps = 16'384;

}  // namespace

Traffic::Traffic(Shape shape) : shape_(std::move(shape)) {
  simulator::Fleet fleet = simulator::MakeFleet({.sensors = shape_.sensors}).value();
  const int frames = std::max(1, shape_.batch);
  batches_.resize(kDistinctSteps / frames);
  for (v1::IngestRequest& batch : batches_) {
    *batch.mutable_frames() = fleet.NextFrames(frames, kFirstTime, core::kSecond);
  }
}

std::string Traffic::GroupName(int group) const { return absl::StrCat(shape_.prefix, group); }

const v1::IngestRequest& Traffic::Next() {
  if (shape_.batch == 0) return NextReading();
  const int64_t turn = requests_ / shape_.groups;
  v1::IngestRequest& batch = batches_[turn % batches_.size()];
  batch.set_group(GroupName(requests_++ % shape_.groups));
  if (turn * shape_.batch >= shape_.labelled_steps) batch.mutable_frames()->clear_labels();
  core::Nanos time = kFirstTime + turn * shape_.batch * core::kSecond;
  for (int64_t& frame_time : *batch.mutable_frames()->mutable_times_ns()) {
    frame_time = std::exchange(time, time + core::kSecond);
  }
  return batch;
}

const v1::IngestRequest& Traffic::NextReading() {
  const int64_t step = requests_ / shape_.sensors;
  const int sensor = requests_++ % shape_.sensors;
  const v1::Frames& frame = batches_[step % batches_.size()].frames();
  single_.Clear();
  single_.set_group(GroupName(0));
  v1::Reading& reading = *single_.add_readings();
  reading.set_sensor(frame.sensors(sensor));
  reading.set_value(frame.values(sensor));
  reading.set_time_ns(kFirstTime + step * core::kSecond);
  if (step < shape_.labelled_steps && sensor == shape_.sensors - 1) {
    v1::Label& label = *single_.add_labels();
    label.set_value(frame.labels(0));
    label.set_time_ns(reading.time_ns());
  }
  return single_;
}

}  // namespace fusion::bench
