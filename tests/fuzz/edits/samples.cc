#include "tests/fuzz/edits/samples.h"

#include <cmath>
#include <cstdlib>

#include "absl/strings/str_cat.h"

namespace fusion::fuzz {
namespace {

constexpr int kSensors = 4;
constexpr int kStepsPerRequest = 6;

bool Detects(int variant) { return (variant & 1) != 0; }
core::Nanos TimeOf(int step) { return (1'600'000'000 + core::Nanos{step}) * core::kSecond; }

double TruthAt(int variant, int step) {
  return Detects(variant) ? (step % 7 < 2 ? 1 : 0) : 20 + 3 * std::sin(step / 3.0);
}

double ReadingAt(int variant, int step, int sensor) {
  return 0.8 * TruthAt(variant, step) + 0.1 + 0.1 * std::sin(step * (sensor + 2.7));
}

}  // namespace

v1::GroupSettings SampleSettings(int variant) {
  v1::GroupSettings settings;
  settings.set_kind(Detects(variant) ? v1::KIND_DETECTION : v1::KIND_MEASUREMENT);
  settings.set_preset((variant & 2) != 0 ? v1::PRESET_PAPER : v1::PRESET_ADAPTIVE);
  settings.mutable_labels()->set_pending_steps(16);
  settings.mutable_selection()->set_window_steps(128);
  settings.mutable_limits()->set_max_memory_bytes(16 << 20);
  return settings;
}

v1::IngestRequest SampleRequest(int variant, int turn) {
  v1::IngestRequest request;
  request.set_producer_id(absl::StrCat("p", turn));
  request.set_sequence(1);
  const int first = turn * kStepsPerRequest;
  const bool as_frames = (variant & 4) != 0;
  for (int step = first; step < first + kStepsPerRequest; ++step) {
    for (int sensor = 0; sensor < kSensors; ++sensor) {
      if (as_frames) {
        if (step == first) request.mutable_frames()->add_sensors(absl::StrCat("s", sensor));
        request.mutable_frames()->add_values(ReadingAt(variant, step, sensor));
      } else {
        v1::Reading& reading = *request.add_readings();
        reading.set_sensor(absl::StrCat("s", sensor));
        reading.set_value(ReadingAt(variant, step, sensor));
        reading.set_time_ns(TimeOf(step));
      }
    }
    if (as_frames) request.mutable_frames()->add_times_ns(TimeOf(step));
    if (step % 3 == 2) continue;
    const int labelled = step - step % 3 * 9;
    v1::Label& label = *request.add_labels();
    label.set_time_ns(TimeOf(labelled));
    label.set_value(TruthAt(variant, labelled));
  }
  return request;
}

core::Nanos SampleArrival(int turn) { return TimeOf((turn + 1) * kStepsPerRequest); }

void QueryAll(const core::Group& group) {
  const auto check = [](auto answer) {
    if (!answer.ParseFromString(answer.SerializeAsString())) std::abort();
  };
  check(group.Describe());
  check(group.Reputation());
  check(group.selection());
  for (const v1::Event& event : group.Events()) check(event);
  check(group.pipeline().WeightHistory());
}

}  // namespace fusion::fuzz
