#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cmath>
#include <random>
#include <stdexcept>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kMqttSensors = 16;
// The ids of a round's packets must differ, and have 16 bits.
constexpr int kMqttStepsPerRound = 4000;
constexpr int kMqttRounds = 5;

// A TCP socket on loopback.
class LoopbackSocket {
 public:
  LoopbackSocket() : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {}
  LoopbackSocket(const LoopbackSocket&) = delete;
  ~LoopbackSocket() { close(socket_); }

  // Takes a free port, and returns it.
  int Bind() {
    socklen_t size = sizeof(address_);
    if (bind(socket_, address(), size) != 0 || getsockname(socket_, address(), &size) != 0) {
      throw std::runtime_error("no port is free");
    }
    return ntohs(address_.sin_port);
  }

  void Connect(int port) {
    address_.sin_port = htons(port);
    if (connect(socket_, address(), sizeof(address_)) != 0) {
      throw std::runtime_error(absl::StrCat("cannot connect to port ", port));
    }
  }

  void Send(const std::string& bytes) const {
    if (send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes)) {
      throw std::runtime_error("the connection broke");
    }
  }

  // That many bytes, or all up to the end.
  std::string Receive(size_t size) const {
    std::string bytes(size, 0);
    bytes.resize(std::max<ssize_t>(0, recv(socket_, bytes.data(), size, MSG_WAITALL)));
    return bytes;
  }

 private:
  sockaddr* address() { return reinterpret_cast<sockaddr*>(&address_); }

  int socket_;
  sockaddr_in address_ = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
};

// The publisher's packets are made ahead of the round, so that it takes little from the two cores
// that the broker and the daemon need. Each has less than 128 bytes.
std::string MqttPacket(int type, const std::string& body) {
  return std::string{static_cast<char>(type), static_cast<char>(body.size())} + body;
}

std::string TwoBytes(int number) {
  return {static_cast<char>(number >> 8), static_cast<char>(number)};
}

std::string RoundOfPackets(int round, int qos) {
  std::mt19937 random(round);
  std::normal_distribution noise(0.0, 0.3);
  std::string packets;
  int id = 0;
  for (int step = round * kMqttStepsPerRound; step < (round + 1) * kMqttStepsPerRound; ++step) {
    for (int sensor = 0; sensor < kMqttSensors; ++sensor) {
      const std::string topic = absl::StrCat("fusion/in/room/s", sensor);
      const double value = 20 + 3 * std::sin(step / 50.0) + noise(random);
      packets += MqttPacket(
          0x30 | qos << 1,
          absl::StrCat(
              TwoBytes(topic.size()), topic, qos > 0 ? TwoBytes(++id) : "",
              absl::StrFormat(R"({"value":%.2f,"time":%d})", value, 1'700'000'000 + step)));
    }
  }
  return packets;
}

int64_t AcceptedMqttValues(const Subject& daemon) {
  const std::string& address = daemon.http_address();
  LoopbackSocket http;
  http.Connect(std::stoi(address.substr(address.rfind(':') + 1)));
  http.Send("GET /metrics HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n");
  const std::string page = http.Receive(1 << 18);
  const std::string series = R"(fusion_mqtt_values_total{outcome="accepted"} )";
  return std::stod(page.substr(page.find(series) + series.size()));
}

void MeasureMqttAt(int qos, Sheet& sheet) {
  const int port = LoopbackSocket().Bind();
  const testing::TempDir files;
  // The publisher is faster than anything, so the broker must queue a whole round.
  const std::string settings =
      absl::StrCat("listener ", port, " 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n");
  const testing::Process broker({"mosquitto", "-c", files.Write("mosquitto.conf", settings)});
  if (!testing::Eventually([&] { return absl::StrContains(broker.Err(), " running"); })) {
    throw std::runtime_error("mosquitto did not start: " + broker.Err());
  }
  const Subject daemon({absl::StrCat("mqtt.url=mqtt://127.0.0.1:", port)});
  LoopbackSocket publisher;
  publisher.Connect(port);
  // MQTT 3.1.1, a clean session, no keep-alive and no id.
  publisher.Send(MqttPacket(0x10, absl::StrCat(TwoBytes(4), "MQTT\4\2", TwoBytes(0), TwoBytes(0))));
  publisher.Receive(4);

  constexpr int64_t kMessages = kMqttSensors * kMqttStepsPerRound;
  Rounds speeds;
  for (int round = 0; round <= kMqttRounds; ++round) {
    const std::string packets = RoundOfPackets(round, qos);
    const double start = SteadySeconds();
    publisher.Send(packets);
    if (qos > 0) publisher.Receive(4 * kMessages);
    while (AcceptedMqttValues(daemon) < (round + 1) * kMessages) {
      if (SteadySeconds() - start > 120) throw std::runtime_error("MQTT messages were lost");
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    if (round > 0) speeds.values.push_back(kMessages / (SteadySeconds() - start));
  }
  const v1::Group group = daemon.Connect().AllGroups().value().at(0);
  sheet.Add({.key = absl::StrCat("mqtt_qos", qos),
             .rounds = speeds,
             .detail = absl::StrFormat("%.0f messages/s; %d accepted, %d steps of %d sensors",
                                       speeds.Median(), AcceptedMqttValues(daemon), group.steps(),
                                       group.sensor_count()),
             .at_least = 20'000});
}

}  // namespace

void MeasureMqtt(Sheet& sheet) {
  for (const int qos : {0, 1}) MeasureMqttAt(qos, sheet);
}

}  // namespace fusion::bench
