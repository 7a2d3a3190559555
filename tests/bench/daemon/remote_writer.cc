#include "tests/bench/daemon/remote_writer.h"

#include <arpa/inet.h>
#include <google/protobuf/unknown_field_set.h>
#include <snappy.h>
#include <sys/socket.h>
#include <unistd.h>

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

std::string BodyOf(const v1::IngestRequest& write) {
  const v1::Frames& frames = write.frames();
  Fields request;
  for (int row = 0; row < frames.times_ns_size(); ++row) {
    for (int column = 0; column < frames.sensors_size(); ++column) {
      AddSeries({{"__name__", "temperature_celsius"},
                 {"fusion_group", write.group()},
                 {"fusion_sensor", frames.sensors(column)},
                 {"job", "fleet"}},
                frames.values(row * frames.sensors_size() + column), frames.times_ns(row), request);
    }
    AddSeries({{"fusion_group", write.group()}, {"fusion_role", "label"}}, frames.labels(row),
              frames.times_ns(row), request);
  }
  std::string plain;
  request.SerializeToString(&plain);
  std::string packed;
  snappy::Compress(plain.data(), plain.size(), &packed);
  return packed;
}

}  // namespace

RemoteWriter::RemoteWriter(const std::string& http_address)
    : traffic_({.prefix = "scraped", .batch = kStepsPerBody}),
      socket_(socket(AF_INET, SOCK_STREAM, 0)) {
  const sockaddr_in address = {
      .sin_family = AF_INET,
      .sin_port = htons(std::stoi(http_address.substr(http_address.rfind(':') + 1))),
      .sin_addr = {htonl(INADDR_LOOPBACK)}};
  if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    throw std::runtime_error("cannot connect to " + http_address);
  }
}

RemoteWriter::~RemoteWriter() { close(socket_); }

double RemoteWriter::StepsPerSecond() {
  std::vector<std::string> bodies(kBodiesPerRound);
  for (std::string& body : bodies) body = BodyOf(traffic_.Next());
  const double start = SteadySeconds();
  for (const std::string& body : bodies) Post(body);
  return kBodiesPerRound * kStepsPerBody / (SteadySeconds() - start);
}

void RemoteWriter::Post(const std::string& body) const {
  const std::string request = absl::StrCat(
      "POST /api/v1/write HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Encoding: snappy\r\n"
      "Content-Type: application/x-protobuf\r\nContent-Length: ",
      body.size(), "\r\n\r\n", body);
  bool open = write(socket_, request.data(), request.size()) == std::ssize(request);
  std::string reply;
  while (open && !absl::StrContains(reply, "\r\n\r\n")) {
    char part[1024];
    const ssize_t size = read(socket_, part, sizeof(part));
    open = size > 0;
    if (open) reply.append(part, size);
  }
  if (!absl::StartsWith(reply, "HTTP/1.1 204")) throw std::runtime_error("remote write: " + reply);
}

}  // namespace fusion::bench
