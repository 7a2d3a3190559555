#include "tests/fuzz/edits/samples.h"

#include <cmath>
#include <cstdlib>

#include "absl/strings/str_cat.h"

namespace fusion::fuzz {
namespace {

constexpr int kSensors = 4;
constexpr int kStepsPerRequest = 6;

enum class Quantity { kPlain, kWithCovariate, kAngle, kTotal };

bool Detects(int variant) { return (variant & 1) != 0; }
Quantity QuantityOf(int variant) {
  return static_cast<Quantity>(Detects(variant) ? 0 : variant / 8);
}
core::Nanos TimeOf(int step) { return (1'600'000'000 + core::Nanos{step}) * core::kSecond; }

double TruthAt(int variant, int step) {
  if (QuantityOf(variant) == Quantity::kTotal) return 2 * step + std::sin(step);
  return Detects(variant) ? (step % 7 < 2 ? 1 : 0) : 20 + 3 * std::sin(step / 3.0);
}

double ReadingAt(int variant, int step, int sensor) {
  return 0.8 * TruthAt(variant, step) + 0.1 + 0.1 * std::sin(step * (sensor + 2.7));
}

v1::Label& AddLabel(int variant, int step, v1::IngestRequest& request) {
  v1::Label& label = *request.add_labels();
  label.set_time_ns(TimeOf(step));
  label.set_value(TruthAt(variant, step));
  return label;
}

void AddRareLabel(int variant, int turn, v1::IngestRequest& request) {
  const int first = turn * kStepsPerRequest;
  if (turn % 4 == 1) {
    v1::Label& mean = AddLabel(variant, first + 2, request);
    mean.set_end_time_ns(TimeOf(first + 9));
    mean.set_mean(true);
  } else if (turn % 4 == 2) {
    v1::Label& replacement = AddLabel(variant, first - kStepsPerRequest, request);
    replacement.set_replace(true);
    replacement.set_value(0.5);
    if (turn % 8 == 6) replacement.clear_value();
  }
}

}  // namespace

v1::GroupSettings SampleSettings(int variant) {
  v1::GroupSettings settings;
  settings.set_kind(Detects(variant) ? v1::KIND_DETECTION : v1::KIND_MEASUREMENT);
  settings.set_preset((variant & 2) != 0 ? v1::PRESET_PAPER : v1::PRESET_ADAPTIVE);
  settings.mutable_labels()->set_pending_steps(16);
  settings.mutable_selection()->set_window_steps(128);
  settings.mutable_limits()->set_max_memory_bytes(16 << 20);
  v1::FusionSettings& fusion = *settings.mutable_fusion();
  if (QuantityOf(variant) == Quantity::kWithCovariate) {
    fusion.add_covariates("s3");
    fusion.add_quantiles(0.95);
  }
  // The truth crosses it.
  if (QuantityOf(variant) == Quantity::kAngle) fusion.set_period(21);
  if (QuantityOf(variant) == Quantity::kTotal) fusion.set_cumulative(true);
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
    if (step % 3 != 2) AddLabel(variant, step - step % 3 * 9, request);
  }
  AddRareLabel(variant, turn, request);
  request.set_include_corrected(turn % 2 == 0);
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
  if (const auto explanation = group.Explain()) check(*explanation);
  check(group.pipeline().WeightHistory());
}

}  // namespace fusion::fuzz
