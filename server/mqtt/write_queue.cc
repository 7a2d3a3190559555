#include "server/mqtt/write_queue.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

constexpr size_t kMostValuesInAWrite = 4096;
constexpr std::chrono::milliseconds kPauseBeforeRewrite(200);

// The engine learns of new covariates as it does from remote write, by the series of the readings.
// All of MQTT is one series.
void NameSeries(int readings, state::v1::SeriesTable* series) {
  series->add_metrics("mqtt");
  series->mutable_readings()->mutable_ids()->Resize(readings, 0);
  series->mutable_readings()->mutable_metrics()->Resize(readings, 0);
}

}  // namespace

size_t MqttWriteQueue::BytesOf(const MqttValue& value) {
  return sizeof(value) + value.group.size() + value.sensor.size();
}

void MqttWriteQueue::Add(MqttValue value) {
  bytes_ += BytesOf(value);
  const auto [entry, is_new] = groups_.try_emplace(value.group);
  if (is_new) due_.push_back(value.group);
  entry->second.values.push_back(std::move(value));
}

void MqttWriteQueue::Send() {
  if (!put_off_.empty() && MqttClock::now() >= retry_at_) {
    due_.insert(due_.end(), put_off_.begin(), put_off_.end());
    put_off_.clear();
  }
  engine_.Together([this] {
    for (const std::string& group : std::exchange(due_, {})) Write(group, groups_.at(group));
  });
  counts_.queued_bytes = bytes_;
}

void MqttWriteQueue::Write(const std::string& group, Waiting& waiting) {
  waiting.sent = std::min(waiting.values.size(), kMostValuesInAWrite);
  v1::IngestRequest request;
  request.set_group(group);
  SampleOrigin origin;
  for (size_t index = 0; index < waiting.sent; ++index) {
    const MqttValue& value = waiting.values[index];
    if (value.role == v1::MQTT_ROLE_LABEL) {
      v1::Label& label = *request.add_labels();
      label.set_value(value.value);
      label.set_time_ns(value.time);
      continue;
    }
    if (value.role == v1::MQTT_ROLE_COVARIATE) {
      auto& marks = *origin.series.mutable_readings()->mutable_covariates();
      marks.Resize(request.readings_size(), false);
      marks.Add(true);
    }
    v1::Reading& reading = *request.add_readings();
    reading.set_sensor(value.sensor);
    reading.set_value(value.value);
    reading.set_time_ns(value.time);
  }
  if (origin.series.has_readings()) NameSeries(request.readings_size(), &origin.series);
  engine_.IngestSamples(std::move(request), std::move(origin),
                        mailbox_.Deliver<v1::IngestResponse>(
                            [this, group](const auto& response) { Finish(group, response); }));
}

void MqttWriteQueue::Finish(const std::string& group,
                            const absl::StatusOr<v1::IngestResponse>& response) {
  if (absl::IsUnavailable(response.status())) {
    complaints_.Add("writes to group", group,
                    absl::StrCat("they wait: ", response.status().message()));
    if (put_off_.empty()) retry_at_ = MqttClock::now() + kPauseBeforeRewrite;
    put_off_.push_back(group);
    return;
  }
  Waiting& waiting = groups_.at(group);
  Count(group, waiting.sent, response);
  for (; waiting.sent > 0; --waiting.sent) {
    bytes_ -= BytesOf(waiting.values.front());
    waiting.values.pop_front();
  }
  if (waiting.values.empty()) {
    groups_.erase(group);
  } else {
    due_.push_back(group);
  }
  if (response.ok()) written_(group);
}

void MqttWriteQueue::Count(const std::string& group, size_t values,
                           const absl::StatusOr<v1::IngestResponse>& response) {
  // Devices said that they have no value, and that makes no group.
  if (absl::IsNotFound(response.status())) return;
  const size_t refused = response.ok() ? std::min<size_t>(response->refused(), values) : values;
  counts_.accepted_values += values - refused;
  counts_.refused_values += refused;
  if (!response.ok()) return complaints_.Add("group", group, response.status().message());
  for (const v1::Refusal& refusal : response->refusals()) {
    // A reference may report more than once in a step.
    if (refusal.reason() == v1::REFUSAL_REASON_DUPLICATE) continue;
    return complaints_.Add("group", group,
                           absl::StrCat("it refused ", refused, " of ", values,
                                        " values; the first: ", refusal.message()));
  }
}

}  // namespace fusion::server
