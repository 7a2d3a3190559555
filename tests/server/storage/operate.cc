#include "tests/server/storage/operate.h"

#include <variant>

namespace fusion::testing {
namespace {

absl::Status SendOperation(const client::Client& client, const Operations::Request& operation) {
  if (const auto* pause = std::get_if<v1::PauseSensorRequest>(&operation)) {
    return client.PauseSensor(*pause).status();
  }
  if (const auto* rename = std::get_if<v1::RenameSensorRequest>(&operation)) {
    return client.RenameSensor(*rename);
  }
  if (const auto* resume = std::get_if<v1::ResumeSensorRequest>(&operation)) {
    return client.ResumeSensor(resume->group(), resume->sensor());
  }
  if (const auto* import = std::get_if<v1::ImportModelRequest>(&operation)) {
    return client.ImportModel(import->group(), import->model()).status();
  }
  if (const auto* crowd = std::get_if<v1::IngestRequest>(&operation)) {
    return client.Ingest(*crowd).status();
  }
  if (const auto* rewind = std::get_if<v1::RewindClockRequest>(&operation)) {
    return client.RewindClock(rewind->group(), rewind->time_ns()).status();
  }
  if (const auto* update = std::get_if<v1::UpdateGroupRequest>(&operation)) {
    return client.UpdateGroup(*update).status();
  }
  if (const auto* reset = std::get_if<v1::ResetSensorRequest>(&operation)) {
    return client.ResetSensor(reset->group(), reset->sensor());
  }
  const auto& removal = std::get<v1::RemoveSensorRequest>(operation);
  return client.RemoveSensor(removal.group(), removal.sensor());
}

}  // namespace

absl::Status Operate(const client::Client& client, const Operations::Request& operation) {
  absl::Status answer = SendOperation(client, operation);
  for (int again = 0; again < 100 && absl::IsUnavailable(answer); ++again) {
    answer = SendOperation(client, operation);
  }
  return Operations::IsSettled(answer) ? absl::OkStatus() : answer;
}

}  // namespace fusion::testing
