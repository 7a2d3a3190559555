#include "client/advice/advice.h"

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <map>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::advice {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

// A column's value at each minute.
using Signal = std::function<double(int minute)>;
constexpr int kMinutes = 2400;

Signal Noisy(const Signal& signal, double noise, int seed) {
  return [=, random = std::mt19937(seed)](int minute) mutable {
    return signal(minute) + noise * std::normal_distribution<>()(random);
  };
}

double Warmth(int minute) { return 18 + 4 * std::sin(minute / 70.0) + std::sin(minute / 9.0); }
double Damp(int minute) { return 60 - 3 * Warmth(minute) + 45 + 4 * std::sin(minute / 31.0); }
double Pressure(int minute) { return 1005 + 6 * std::sin(minute / 170.0 + 1); }

std::string AdviceOn(const std::map<std::string, Signal>& columns,
                     const v1::GroupSettings& settings = {}, core::Nanos label_mean = 0) {
  std::string text = "time";
  for (const auto& [name, signal] : columns) absl::StrAppend(&text, ",", name);
  for (int minute = 0; minute < kMinutes; ++minute) {
    absl::StrAppend(&text, "\n", 1'641'600'000 + 60 * minute);
    for (const auto& [name, signal] : columns) absl::StrAppend(&text, ",", signal(minute));
  }
  const testing::TempDir folder;
  const table::Table table = testing::Must(table::Table::Open(folder.Write("t.csv", text), {}));
  return absl::StrJoin(testing::Must(Advise(table, settings, label_mean)), "\n");
}

std::string AdviceBeside(const std::string& name, const Signal& signal) {
  return AdviceOn(
      {{"north", Noisy(Warmth, 0.3, 1)}, {"south", Noisy(Warmth, 0.3, 2)}, {name, signal}});
}

TEST(Advice, AColumnOfAnotherQuantityIsNamed) {
  EXPECT_THAT(AdviceBeside("third", Pressure), StartsWith("\"third\" seems to measure"));
  EXPECT_THAT(AdviceBeside("RH (%)", Damp), HasSubstr("--covariates 'RH (%)' "));
}

TEST(Advice, TheLabelsTellWhichQuantityIsMeant) {
  EXPECT_THAT(AdviceOn({{"p", Noisy(Pressure, 0.1, 1)},
                        {"q", Noisy(Pressure, 0.1, 2)},
                        {"r", Noisy(Warmth, 0.3, 3)},
                        {"label", Warmth}}),
              StartsWith("\"p\", \"q\" seem to measure"));
  EXPECT_THAT(AdviceOn({{"p", Pressure}, {"r", Warmth}}), HasSubstr("measure different things"));
}

TEST(Advice, ASensorThatIsFaultyOrInOtherUnitsGetsNone) {
  EXPECT_EQ(AdviceBeside("west", Noisy(Warmth, 30, 3)), "");
  EXPECT_EQ(AdviceBeside("west", [](int) { return 0; }), "");
  EXPECT_EQ(AdviceBeside("west", [](int t) { return t < 1500 ? Warmth(t) : 122; }), "");
  EXPECT_EQ(AdviceBeside("west", [](int t) { return t < 900 ? Warmth(t) : Pressure(t); }), "");
  EXPECT_EQ(AdviceBeside("west", [](int t) { return 1.8 * Warmth(t) + 32; }), "");
  EXPECT_EQ(AdviceBeside("west", [](int t) { return 9000 / Warmth(t); }), "");
}

std::string AdviceOnThree(const std::function<Signal(int seed)>& sensor,
                          const v1::GroupSettings& settings = {}) {
  return AdviceOn({{"a", sensor(1)}, {"b", sensor(2)}, {"c", sensor(3)}}, settings);
}

TEST(Advice, AnglesAreKnownByTheirWrapping) {
  const auto vanes = [](double period, double start) {
    return [=](int seed) -> Signal {
      const Signal turns = Noisy([](int t) { return (Warmth(t) - 17) / 40; }, 0.01, seed);
      return [=](int t) {
        const double turn = turns(t);
        return start + period * (turn - std::floor(turn));
      };
    };
  };
  EXPECT_THAT(AdviceOnThree(vanes(360, 0)), ::testing::EndsWith("fusion.period=360"));
  EXPECT_THAT(AdviceOnThree(vanes(360, -180)), ::testing::EndsWith("fusion.period=360"));
  EXPECT_THAT(AdviceOnThree(vanes(2 * M_PI, -M_PI)), ::testing::EndsWith("fusion.period=6.283185"));
  v1::GroupSettings told;
  told.mutable_fusion()->set_period(360);
  EXPECT_EQ(AdviceOnThree(vanes(360, 0), told), "");
  EXPECT_EQ(AdviceOnThree([](int seed) {
              return Noisy([](int t) { return 180 + 175 * std::sin(t / 50.0); }, 1, seed);
            }),
            "");
  EXPECT_EQ(
      AdviceOnThree([](int) { return [](int t) { return t % 200 < 90 ? 0 : 330 + Warmth(t); }; }),
      "");
}

TEST(Advice, RunningTotalsAreKnownByTheirRisesAndResets) {
  const auto gauges = [](bool reset) {
    return [=](int seed) -> Signal {
      return [=, total = 100.0 * seed](int t) mutable {
        return total = reset && t == 500 * seed ? 0 : total + std::max(0.0, Warmth(t) - 20);
      };
    };
  };
  EXPECT_THAT(AdviceOnThree(gauges(true)), ::testing::EndsWith("fusion.cumulative=true"));
  EXPECT_THAT(AdviceOnThree(gauges(false)), ::testing::EndsWith("fusion.cumulative=true"));
  v1::GroupSettings told;
  told.mutable_fusion()->set_cumulative(true);
  EXPECT_EQ(AdviceOnThree(gauges(true), told), "");
  EXPECT_EQ(AdviceOnThree(
                [](int seed) { return Noisy([](int t) { return 20 + t / 10.0; }, 0.01, seed); }),
            "");
}

TEST(Advice, LabelsThatAreMeansAreToldFromSpotChecks) {
  const auto hours_mean = [](int t) {
    double sum = 0;
    for (int i = 0; i < 60; ++i) sum += Warmth(t / 60 * 60 + i);
    return sum / 60;
  };
  const auto hourly = [](const Signal& signal) {
    return [=](int t) { return t % 60 == 0 ? signal(t) : core::kMissing; };
  };
  EXPECT_THAT(AdviceBeside("label", hours_mean), ::testing::EndsWith("--label-mean 1h"));
  EXPECT_THAT(AdviceBeside("label", hourly(hours_mean)), ::testing::EndsWith("--label-mean 1h"));
  EXPECT_EQ(AdviceBeside("label", hourly(Warmth)), "");
  EXPECT_EQ(AdviceBeside("label", [](int t) { return Warmth(t / 60 * 60); }), "");
  EXPECT_EQ(AdviceBeside("label", [](int t) { return std::round(Warmth(t)); }), "");
  EXPECT_EQ(AdviceOn({{"a", Warmth}, {"label", hours_mean}}, {}, 3600 * core::kSecond), "");
  EXPECT_THAT(AdviceOn({{"a", Warmth}, {"label", hours_mean}}, {}, 7200 * core::kSecond),
              HasSubstr("change within a period of 2h"));
}

TEST(Advice, DetectorsMayMeasureAnything) {
  v1::GroupSettings detection;
  detection.set_kind(v1::KIND_DETECTION);
  EXPECT_EQ(AdviceOn({{"p", Pressure}, {"r", Warmth}}, detection), "");
}

}  // namespace
}  // namespace fusion::advice
