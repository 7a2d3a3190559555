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
                     const v1::GroupSettings& settings = {}) {
  std::string text = "time";
  for (const auto& [name, signal] : columns) absl::StrAppend(&text, ",", name);
  for (int minute = 0; minute < kMinutes; ++minute) {
    absl::StrAppend(&text, "\n", 1'641'600'000 + 60 * minute);
    for (const auto& [name, signal] : columns) absl::StrAppend(&text, ",", signal(minute));
  }
  const testing::TempDir folder;
  const table::Table table = testing::Must(table::Table::Open(folder.Write("t.csv", text), {}));
  return absl::StrJoin(testing::Must(Advise(table, settings)), "\n");
}

std::string AdviceBeside(const std::string& name, const Signal& signal) {
  return AdviceOn(
      {{"north", Noisy(Warmth, 0.3, 1)}, {"south", Noisy(Warmth, 0.3, 2)}, {name, signal}});
}

TEST(Advice, AColumnOfAnotherQuantityIsNamed) {
  EXPECT_THAT(AdviceBeside("third", Pressure), StartsWith("\"third\" seems to measure"));
  EXPECT_THAT(AdviceBeside("RH (%)", Damp), StartsWith("\"RH (%)\" seems to measure"));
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
  EXPECT_EQ(AdviceBeside("west", [](int t) { return 1.8 * Warmth(t) + 32; }), "");
  EXPECT_EQ(AdviceBeside("west", [](int t) { return 9000 / Warmth(t); }), "");
}

TEST(Advice, DetectorsMayMeasureAnything) {
  v1::GroupSettings detection;
  detection.set_kind(v1::KIND_DETECTION);
  EXPECT_EQ(AdviceOn({{"p", Pressure}, {"r", Warmth}}, detection), "");
}

}  // namespace
}  // namespace fusion::advice
