// The default settings, on tables whose dependences are known.

#include <gmock/gmock.h>

#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "tests/core/selection/tables.h"

namespace fusion::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::UnorderedElementsAre;

class Planted : public ::testing::TestWithParam<int> {
 protected:
  // A sensor's name is its source's number, a dash and the rest.
  void Add(int source, const std::string& rest, const Signal& values) {
    table_.push_back({absl::StrCat(source, "-", rest), values});
  }

  void Shuffle() {
    for (int i = 1; i < std::ssize(table_); ++i) {
      std::swap(table_[i], table_[signals_.random().Below(i + 1)]);
    }
  }

  void ExpectOneOfEach(int sources) {
    Shuffle();
    const v1::Selection selection = Select(table_);
    std::set<int> found;
    for (const std::string& name : SelectedNames(selection)) found.insert(std::stoi(name));
    EXPECT_EQ(found.size(), sources) << selection.ShortDebugString();
    EXPECT_EQ(selection.selected_size(), sources) << selection.ShortDebugString();
  }

  Signals signals_{static_cast<uint64_t>(GetParam()), 6000};
  Table table_;
};

TEST_P(Planted, DelayedCopiesAreNamedWithTheirLags) {
  for (int lag = 0; lag <= 16; ++lag) {
    const Signal source = lag % 2 == 0 ? signals_.Coin() : signals_.Wander(0.5);
    Add(lag, "source", source);
    Add(lag, "late", Not(Delayed(source, lag)));
  }
  const v1::Selection selection = Select(table_);
  ASSERT_EQ(selection.selected_size(), 17);
  for (int lag = 0; lag <= 16; ++lag) {
    EXPECT_THAT(ParentsOf(selection, absl::StrCat(lag, "-late")),
                ElementsAre(absl::StrCat(lag, "-source@", lag)));
  }
}

TEST_P(Planted, SlowSignalIsOneSourceInAnyUnitAndWithGaps) {
  int source = 0;
  for (const double memory : {0.9, 0.98, 0.999, 0.9999}) {
    const Signal signal = signals_.Wander(memory);
    Add(source, "plain", signal);
    Add(source, "scaled", Mapped(signal, [](double value) { return 1e9 - value / 100; }));
    Add(source, "curved", Mapped(signal, [](double value) { return std::exp(value); }));
    Add(source, "late", Delayed(signal, 7));
    Add(source, "noisy", signals_.Noisy(signal, 0.01));
    Add(source, "gappy", signals_.Gappy(signal, 0.3));
    Add(source++, "sparse", signals_.Gappy(signal, 0.85));
  }
  ExpectOneOfEach(source);
}

TEST_P(Planted, DriftIsRecognisedAfterAnOutageAndBehindAThreshold) {
  const Signal drift = signals_.Wander(0.999);
  Signal broken = Not(Delayed(drift, 5));
  std::fill_n(broken.begin() + signals_.random().Below(4000), 2000, core::kMissing);
  const Signal fast = signals_.Wander(0.5);
  Add(0, "drift", drift);
  Add(0, "broken", broken);
  Add(1, "fast", fast);
  Add(1, "alarm", Mapped(Delayed(fast, 2), [](double value) { return value > 2 ? 1 : 0; }));
  const v1::Selection selection = Select(table_, "pin: '0-drift'");
  EXPECT_THAT(ParentsOf(selection, "0-broken"), ElementsAre("0-drift@5"));
  EXPECT_THAT(ParentsOf(selection, "1-alarm"), ElementsAre("1-fast@2"));
}

TEST_P(Planted, NoisyXorOfFourPatchySensorsIsSeen) {
  Signal parity = signals_.Coin(0.01);
  for (int i = 0; i < 10; ++i) {
    const Signal coin = signals_.Coin();
    if (i % 3 == 0) parity = Xor(parity, coin);
    Add(i, "coin", signals_.Gappy(coin, 0.05));
  }
  Add(10, "xor", parity);
  EXPECT_THAT(ParentsOf(Select(table_, "pin: ['0-coin', '3-coin', '6-coin', '9-coin']"), "10-xor"),
              ElementsAre("0-coin@0", "3-coin@0", "6-coin@0", "9-coin@0"));
}

TEST_P(Planted, UnrelatedDriftsDoNotExplainEachOther) {
  for (int source = 0; source < 20; ++source) Add(source, "drift", signals_.Wander(0.9995));
  ExpectOneOfEach(20);
}

TEST_P(Planted, RareAlarmsCountAndNoisyCopiesDoNot) {
  int source = 0;
  for (const double rate : {0.002, 0.01, 0.03}) {
    const Signal alarms = signals_.Coin(rate);
    Add(source, "alarms", alarms);
    Add(source++, "late", Delayed(alarms, 3));
  }
  const Signal coin = signals_.Coin();
  Add(source, "coin", coin);
  Add(source++, "noisy", Xor(coin, signals_.Coin(0.025)));
  ExpectOneOfEach(source);
}

TEST_P(Planted, XorIsSeenThroughDelaysNoiseAndGaps) {
  for (int triple = 0; triple < 5; ++triple) {
    const Signal a = signals_.Coin();
    const Signal b = signals_.Coin();
    const Signal x = Xor(Delayed(a, triple), Delayed(b, 2 * triple));
    Add(triple, "a", a);
    Add(triple, "b", signals_.Gappy(b, 0.2));
    Add(triple, "x", signals_.Gappy(Xor(x, signals_.Coin(0.01)), 0.1));
  }
  Shuffle();
  const v1::Selection selection = Select(table_);
  EXPECT_EQ(selection.selected_size(), 10);
  for (const v1::DroppedSensor& dropped : selection.dropped()) {
    const auto same_triple = ::testing::StartsWith(dropped.sensor().substr(0, 2));
    EXPECT_THAT(ParentsOf(selection, dropped.sensor()), ElementsAre(same_triple, same_triple));
  }
}

TEST_P(Planted, RankOfXorsOfXorsIsFoundInAnyOrder) {
  for (int i = 0; i < 25; ++i) Add(i, "source", signals_.Coin());
  for (int i = 25; i < 60; ++i) {
    const Signal x = Xor(table_[i - 1].values, table_[signals_.random().Below(i - 1)].values);
    Add(i, "xor", i % 3 == 0 ? Not(x) : x);
  }
  Shuffle();
  EXPECT_EQ(Select(table_).selected_size(), 25);
}

TEST_P(Planted, HiddenPairIsFoundAmongManySensorsOfFourLevels) {
  for (int i = 0; i < 150; ++i) Add(i, "die", signals_.Die(4));
  Add(150, "sum", SumModulo(table_[7].values, table_[140].values, 4));
  const v1::Selection selection = Select(table_);
  EXPECT_EQ(selection.selected_size(), 150);
  EXPECT_THAT(ParentsOf(selection, "150-sum"), UnorderedElementsAre("7-die@0", "140-die@0"));
}

TEST_P(Planted, XorOfSlowSwitchesIsSeen) {
  const auto on = [](double value) { return value > 0 ? 1.0 : 0.0; };
  for (int i = 0; i < 6; ++i) Add(i, "switch", Mapped(signals_.Wander(0.99), on));
  Add(6, "xor", signals_.Gappy(Xor(table_[1].values, table_[4].values), 0.05));
  Shuffle();
  EXPECT_EQ(Select(table_).selected_size(), 6);
}

TEST_P(Planted, SwitchBetweenTwoSensorsNamesAllThree) {
  for (int i = 0; i < 5; ++i) Add(i, "coin", signals_.Coin());
  Signal switched = table_[0].values;
  for (size_t t = 0; t < switched.size(); ++t) {
    if (table_[2].values[t] == 1) switched[t] = table_[1].values[t];
  }
  Add(5, "switched", switched);
  EXPECT_THAT(ParentsOf(Select(table_), "5-switched"),
              UnorderedElementsAre("0-coin@0", "1-coin@0", "2-coin@0"));
}

TEST_P(Planted, MoreIndependentSensorsThanStepsAreAllKept) {
  signals_ = Signals(GetParam(), 150);
  for (int i = 0; i < 200; ++i) Add(i, "coin", signals_.Coin());
  ExpectOneOfEach(200);
}

INSTANTIATE_TEST_SUITE_P(Seed, Planted, ::testing::Range(1, 6));

}  // namespace
}  // namespace fusion::testing
