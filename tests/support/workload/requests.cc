#include "tests/support/workload/requests.h"

#include <google/protobuf/text_format.h>

#include <cmath>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "core/stream/refusal.h"

namespace fusion::testing {
namespace {

v1::IngestRequest EmptyRequest() {
  v1::IngestRequest request;
  request.set_group(kGroup);
  return request;
}

}  // namespace

core::Nanos At(double seconds) { return kEpoch + std::llround(seconds * 1000) * 1'000'000; }

v1::IngestRequest Readings(const std::vector<TimedValue>& readings) {
  v1::IngestRequest request = EmptyRequest();
  for (const TimedValue& given : readings) {
    v1::Reading& reading = *request.add_readings();
    reading.set_sensor(given.sensor);
    reading.set_time_ns(At(given.seconds));
    reading.set_value(given.value);
  }
  return request;
}

v1::IngestRequest Frames(int first_second, int count) {
  v1::IngestRequest request = EmptyRequest();
  v1::Frames& frames = *request.mutable_frames();
  for (const char* sensor : {"a", "b", "c"}) frames.add_sensors(sensor);
  for (int second = first_second; second < first_second + count; ++second) {
    frames.add_times_ns(At(second));
    core::Random noise(second);
    for (int sensor = 0; sensor < 3; ++sensor) {
      frames.add_values(20 + std::sin(second / 50.0) + noise.Uniform());
    }
  }
  return request;
}

v1::IngestRequest Frame(double seconds, const std::vector<std::string>& sensors,
                        const std::vector<double>& values) {
  v1::IngestRequest request = EmptyRequest();
  v1::Frames& frames = *request.mutable_frames();
  frames.add_times_ns(At(seconds));
  frames.mutable_sensors()->Add(sensors.begin(), sensors.end());
  frames.mutable_values()->Add(values.begin(), values.end());
  return request;
}

v1::IngestRequest LabelAt(double seconds, double value) {
  v1::IngestRequest request = EmptyRequest();
  v1::Label& label = *request.add_labels();
  label.set_time_ns(At(seconds));
  label.set_value(value);
  return request;
}

v1::IngestRequest LabelFrom(double seconds, double end_seconds, double value) {
  v1::IngestRequest request = LabelAt(seconds, value);
  request.mutable_labels(0)->set_end_time_ns(At(end_seconds));
  return request;
}

v1::IngestRequest Flush() {
  v1::IngestRequest request = EmptyRequest();
  request.set_flush(true);
  return request;
}

v1::GroupSettings SettingsOf(const std::string& text) {
  v1::GroupSettings settings;
  if (!google::protobuf::TextFormat::ParseFromString(text, &settings)) {
    throw std::invalid_argument(text);
  }
  return settings;
}

std::string RefusalsOf(const v1::IngestResponse& response) {
  std::string text;
  for (const v1::Refusal& refusal : response.refusals()) {
    absl::StrAppend(&text, refusal.item(), " ", core::ReasonWord(refusal.reason()), ": ",
                    refusal.message(), "\n");
  }
  return text;
}

}  // namespace fusion::testing
