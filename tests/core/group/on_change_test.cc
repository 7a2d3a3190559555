// Sensors that report only when their value changes.

#include <gmock/gmock.h>

#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

// A tank that is filled and drained, and then rests for 500 steps.
double TankLevel(int second) {
  return 50 + 10 * std::max(0.0, std::sin(second % 800 / 300.0 * M_PI)) * (second % 800 < 300);
}

// Two exact gauges send steps of a quarter, of which "b" dies at `death`. A noisy one sends always.
void PlayTank(ObservedGroup& group, int from, int until, int death) {
  const auto coarse = [](int second) { return std::round(4 * TankLevel(second)) / 4; };
  core::Random random(from);
  for (int second = from; second < until; ++second) {
    std::vector<TimedValue> readings = {
        {"noisy", 1.0 * second, TankLevel(second) + random.Normal()}};
    if (second == 0 || coarse(second) != coarse(second - 1)) {
      readings.push_back({"a", 1.0 * second, coarse(second)});
      if (second < death) readings.push_back({"b", 1.0 * second, coarse(second)});
    }
    group.now = At(second);
    group.Send(Readings(readings));
  }
}

v1::SensorState StateOf(ObservedGroup& group, const std::string& name) {
  const v1::Reputation reputation = group->Reputation();
  for (const v1::SensorReputation& sensor : reputation.sensors()) {
    if (sensor.name() == name) return sensor.state();
  }
  return v1::SENSOR_STATE_UNSPECIFIED;
}

TEST(OnChange, SilenceAtRestIsNoDeathButSilenceWhileTheOthersMoveIs) {
  ObservedGroup group;
  PlayTank(group, 0, 1590, /*death=*/1300);
  ASSERT_GT(group.decisions.size(), 1580);
  for (int second = 1100; second < 1580; ++second) {
    ASSERT_NEAR(group.decisions[second], 50, 0.2) << second;
  }
  EXPECT_EQ(StateOf(group, "a"), v1::SENSOR_STATE_OK);
  EXPECT_EQ(StateOf(group, "b"), v1::SENSOR_STATE_OK);
  PlayTank(group, 1590, 1660, 1300);
  EXPECT_EQ(StateOf(group, "a"), v1::SENSOR_STATE_OK);
  EXPECT_EQ(StateOf(group, "b"), v1::SENSOR_STATE_SILENT);
  EXPECT_NEAR(group.decisions.back(), TankLevel(group.decisions.size() - 1), 1);
}

TEST(OnChange, APeriodicSensorThatDiesAtRestIsStillFound) {
  ObservedGroup group;
  core::Random random(82);
  for (int second = 0; second < 600; ++second) {
    std::vector<TimedValue> readings = {{"alive", 1.0 * second, 5 + 0.1 * random.Normal()}};
    if (second < 500 && random.Uniform() < 0.6) {
      readings.push_back({"dies", 1.0 * second, std::round(50 + random.Normal()) / 10});
    }
    group.now = At(second);
    group.Send(Readings(readings));
  }
  EXPECT_EQ(StateOf(group, "dies"), v1::SENSOR_STATE_SILENT);
}

}  // namespace

}  // namespace fusion::testing
