#include "tests/bench/daemon/remote_writer.h"

#include <google/protobuf/unknown_field_set.h>
#include <snappy.h>

#include <bit>
#include <stdexcept>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "tests/bench/daemon/figures.h"

namespace fusion::bench {
namespace {

using Fields = google::protobuf::UnknownFieldSet;

constexpr int kStepsPerBody = 30;
constexpr int kBodiesPerRound = 500;

void AddMessage(int number, const Fields& message, Fields& parent) {
  message.SerializeToString(parent.AddLengthDelimited(number));
}

// The field numbers are those of Prometheus's WriteRequest, TimeSeries, Label and Sample.
void AddSeries(std::initializer_list<std::pair<std::string, std::string>> labels, double value,
               core::Nanos time, Fields& request) {
  Fields series;
  for (const auto& [name, text] : labels) {
    Fields label;
    label.AddLengthDelimited(1, name);
    label.AddLengthDelimited(2, text);
    AddMessage(1, label, series);
  }
  Fields sample;
  sample.AddFixed64(1, std::bit_cast<uint64_t>(value));
  sample.AddVarint(2, time / 1'000'000);
  AddMessage(2, sample, series);
  AddMessage(1, series, request);
}

void AddWrite(const v1::IngestRequest& write, Fields& request) {
  const v1::Frames& frames = write.frames();
  for (int row = 0; row < frames.times_ns_size(); ++row) {
    for (int column = 0; column < frames.sensors_size(); ++column) {
      AddSeries({{"__name__", "temperature_celsius"},
                 {"fusion_group", write.group()},
                 {"fusion_sensor", frames.sensors(column)},
                 {"job", "fleet"}},
                frames.values(row * frames.sensors_size() + column), frames.times_ns(row), request);
    }
    if (frames.labels().empty()) continue;
    AddSeries({{"fusion_group", write.group()}, {"fusion_role", "label"}}, frames.labels(row),
              frames.times_ns(row), request);
  }
}

}  // namespace

std::string RemoteWriteBody(std::span<const v1::IngestRequest> writes) {
  Fields request;
  for (const v1::IngestRequest& write : writes) AddWrite(write, request);
  std::string plain;
  request.SerializeToString(&plain);
  std::string packed;
  snappy::Compress(plain.data(), plain.size(), &packed);
  return packed;
}

void PostRemoteWrite(const LoopbackSocket& socket, const std::string& body) {
  socket.Send(
      absl::StrCat("POST /api/v1/write HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Encoding: snappy\r\n"
                   "Content-Type: application/x-protobuf\r\nContent-Length: ",
                   body.size(), "\r\n\r\n", body));
  const std::string reply = socket.ReceiveThrough("\r\n\r\n");
  if (!absl::StartsWith(reply, "HTTP/1.1 204")) throw std::runtime_error("remote write: " + reply);
}

RemoteWriter::RemoteWriter(const std::string& http_address)
    : traffic_({.prefix = "scraped", .batch = kStepsPerBody}), socket_(PortOf(http_address)) {}

double RemoteWriter::StepsPerSecond() {
  std::vector<std::string> bodies(kBodiesPerRound);
  for (std::string& body : bodies) body = RemoteWriteBody({&traffic_.Next(), 1});
  const double start = SteadySeconds();
  for (const std::string& body : bodies) PostRemoteWrite(socket_, body);
  return kBodiesPerRound * kStepsPerBody / (SteadySeconds() - start);
}

}  // namespace fusion::bench
