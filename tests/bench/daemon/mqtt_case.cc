#include <cmath>
#include <random>
#include <stdexcept>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/loopback.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kMqttSensors = 16;
// The ids of a round's packets must differ, and have 16 bits.
constexpr int kMqttStepsPerRound = 4000;
constexpr int kMqttRounds = 5;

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
  return std::llround(
      Metric(PortOf(daemon.http_address()), R"(fusion_mqtt_values_total{outcome="accepted"})"));
}

void MeasureMqttAt(int qos, Sheet& sheet) {
  const int port = FreePort();
  const testing::TempDir files;
  // The publisher is faster than anything, so the broker must queue a whole round.
  const std::string settings =
      absl::StrCat("listener ", port, " 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n");
  const testing::Process broker({"mosquitto", "-c", files.Write("mosquitto.conf", settings)});
  if (!testing::Eventually([&] { return absl::StrContains(broker.Err(), " running"); })) {
    throw std::runtime_error("mosquitto did not start: " + broker.Err());
  }
  const Subject daemon({absl::StrCat("mqtt.url=mqtt://127.0.0.1:", port)});
  const LoopbackSocket publisher(port);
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
