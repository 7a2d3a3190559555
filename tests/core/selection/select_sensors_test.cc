#include "core/selection/select_sensors.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "tests/core/selection/tables.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

// With 2, 1.58, 1 and 0.47 bits.
Table FourIndependent() {
  Signals signals(1, 4000);
  return {{"rare", signals.Coin(0.1)},
          {"four", signals.Die(4)},
          {"two", signals.Coin()},
          {"three", signals.Die(3)}};
}

Table Triangle() {
  Signals signals(1, 4000);
  const Signal a = signals.Coin();
  const Signal b = signals.Coin();
  return {{"a", a}, {"b", b}, {"x", Xor(a, b)}, {"a2", a}};
}

class EveryEstimator : public ::testing::TestWithParam<std::string> {
 protected:
  static v1::Selection With(const Table& table, const std::string& settings = "") {
    return Select(table,
                  absl::StrCat("block_length: 2 estimator: ESTIMATOR_", GetParam(), " ", settings));
  }
};

TEST_P(EveryEstimator, TieGoesToTheEarlierSensorAndTheCopyIsExplained) {
  const Signal coin = Signals(1, 1000).Coin();
  for (const auto& [first, second] : {std::pair("a", "b"), std::pair("b", "a")}) {
    const v1::Selection selection = With({{first, coin}, {second, coin}});
    EXPECT_THAT(SelectedNames(selection), ElementsAre(first));
    EXPECT_EQ(Dropped(selection, second).reason(), v1::DROP_REASON_EXPLAINED);
    EXPECT_LT(Dropped(selection, second).share_left(), 0.02);
  }
}

TEST_P(EveryEstimator, AskingForMoreThanExistGivesAll) {
  for (const char* algorithm : {"GREEDY", "LEAST_ENTROPY", "RANDOM", "EXHAUSTIVE"}) {
    const std::string settings =
        absl::StrCat("max_selected: 99 target_share: 1 algorithm: ALGORITHM_", algorithm);
    EXPECT_EQ(With(FourIndependent(), settings).selected_size(), 4) << algorithm;
  }
}

TEST_P(EveryEstimator, GreedyAndItsMirrorFindTheEnds) {
  const v1::Selection most = With(FourIndependent(), "max_selected: 2");
  EXPECT_THAT(SelectedNames(most), ElementsAre("four", "three"));
  EXPECT_EQ(Dropped(most, "two").reason(), v1::DROP_REASON_LEFT_OUT);
  EXPECT_THAT(
      SelectedNames(With(FourIndependent(), "max_selected: 2 algorithm: ALGORITHM_LEAST_ENTROPY")),
      ElementsAre("rare", "two"));
}

TEST_P(EveryEstimator, ConstantAndSilentSensorsAreCalledSo) {
  const v1::Selection selection =
      With({{"flat", Signals(1, 500).Gappy(Signal(500, 7), 0.3)}, {"none", {}}});
  EXPECT_THAT(selection.selected(), IsEmpty());
  EXPECT_EQ(Dropped(selection, "flat").reason(), v1::DROP_REASON_CONSTANT);
  EXPECT_EQ(Dropped(selection, "none").reason(), v1::DROP_REASON_SILENT);
}

TEST_P(EveryEstimator, PinnedSensorIsTakenEvenWithoutAReading) {
  const v1::Selection selection =
      With({{"coin", Signals(1, 500).Coin()}, {"none", {}}, {"flat", Signal(500, 1)}},
           "pin: ['none', 'flat']");
  EXPECT_THAT(SelectedNames(selection), ElementsAre("none", "flat", "coin"));
}

INSTANTIATE_TEST_SUITE_P(SelectSensors, EveryEstimator,
                         ::testing::Values("CONTEXT", "LZ78", "FIRST_ORDER", "BLOCK"));

TEST(SelectSensors, ShortWindowSaysSoAndDropsNobody) {
  for (const int steps : {0, 1, 127}) {
    const Signal coin = Signals(1, steps).Coin();
    const v1::Selection selection =
        Select({{"a", coin}, {"copy", coin}, {"flat", Signal(steps, 0)}});
    EXPECT_TRUE(selection.too_short());
    EXPECT_THAT(selection.notes(), ElementsAre(HasSubstr("too short")));
    EXPECT_THAT(SelectedNames(selection), ElementsAre("a", "copy", "flat"));
  }
}

TEST(SelectSensors, EveryAlgorithmKeepsPinsExclusionsAndTheBudget) {
  for (const char* algorithm : {"GREEDY", "LEAST_ENTROPY", "RANDOM", "EXHAUSTIVE"}) {
    const v1::Selection selection =
        Select(FourIndependent(),
               absl::StrCat("pin: 'rare' exclude: 'three' costs {key: 'four' value: 5} budget: 5.5 "
                            "max_selected: 4 algorithm: ALGORITHM_",
                            algorithm));
    EXPECT_THAT(SelectedNames(selection), ElementsAre("rare", "two")) << algorithm;
    EXPECT_TRUE(selection.selected(0).pinned());
    EXPECT_FALSE(selection.selected(1).pinned());
    EXPECT_EQ(Dropped(selection, "three").reason(), v1::DROP_REASON_EXCLUDED);
    EXPECT_EQ(Dropped(selection, "four").reason(), v1::DROP_REASON_LEFT_OUT);
  }
}

TEST(SelectSensors, CheaperOfTwoCopiesIsSelected) {
  const v1::Selection selection = Select(Triangle(), "costs {key: 'a2' value: 0.5}");
  EXPECT_THAT(SelectedNames(selection), ElementsAre("a2", "b"));
}

TEST(SelectSensors, SensorBelowEpsilonIsDroppedForItsLowGain) {
  EXPECT_EQ(Dropped(Select(FourIndependent(), "min_gain_bits: 0.6"), "rare").reason(),
            v1::DROP_REASON_LOW_GAIN);
}

TEST(SelectSensors, SaturatedEstimatorSaysSo) {
  Signals signals(1, 500);
  Table table;
  for (int i = 0; i < 20; ++i) table.push_back({absl::StrCat(i), signals.Coin()});
  EXPECT_THAT(Select(table, "estimator: ESTIMATOR_LZ78").notes(),
              ElementsAre(HasSubstr("too short for")));
  EXPECT_THAT(Select(table).notes(), IsEmpty());
}

std::vector<std::vector<uint32_t>> Sets(
    const google::protobuf::RepeatedPtrField<v1::SensorSet>& sets) {
  std::vector<std::vector<uint32_t>> lists;
  for (const v1::SensorSet& set : sets) {
    lists.emplace_back(set.members().begin(), set.members().end());
  }
  return lists;
}

TEST(ExhaustiveSearch, FindsTheRankBasesAndCircuits) {
  for (const char* estimator : {"FIRST_ORDER", "CONTEXT"}) {
    const v1::Selection selection =
        Select(Triangle(),
               absl::StrCat("algorithm: ALGORITHM_EXHAUSTIVE estimator: ESTIMATOR_", estimator));
    const v1::Matroid& matroid = selection.entropy_vector().matroid();
    EXPECT_EQ(selection.selected_size(), 2);
    EXPECT_EQ(matroid.rank(), 2);
    EXPECT_THAT(Sets(matroid.bases()),
                UnorderedElementsAre(ElementsAre(0, 1), ElementsAre(0, 2), ElementsAre(1, 2),
                                     ElementsAre(1, 3), ElementsAre(2, 3)));
    EXPECT_THAT(
        Sets(matroid.circuits()),
        UnorderedElementsAre(ElementsAre(0, 1, 2), ElementsAre(0, 3), ElementsAre(1, 2, 3)));
  }
}

TEST(ExhaustiveSearch, SaysByHowMuchAVectorFailsToRound) {
  Signals signals(1, 20'000);
  const Signal coin = signals.Coin();
  const v1::Selection selection = Select({{"a", coin}, {"noisy", Xor(coin, signals.Coin(0.08))}},
                                         "algorithm: ALGORITHM_EXHAUSTIVE");
  EXPECT_FALSE(selection.entropy_vector().has_matroid());
  EXPECT_NEAR(selection.entropy_vector().rounding_error(), 0.402,
              0.02);  // The entropy of the noise.
}

TEST(ExhaustiveSearch, RefusesTooManySensorsWithTheRange) {
  Signals signals(1, 200);
  Table table;
  for (int i = 0; i < 17; ++i) table.push_back({absl::StrCat(i), signals.Coin()});
  EXPECT_THAT(TrySelect(table, "algorithm: ALGORITHM_EXHAUSTIVE"),
              FailsWith("from 1 to 16 sensors, not 17"));
}

// The rank over GF(2) of vectors of bits.
int BinaryRank(std::vector<int> vectors) {
  int rank = 0;
  for (size_t i = 0; i < vectors.size(); ++i) {
    rank += vectors[i] != 0 ? 1 : 0;
    for (size_t j = i + 1; j < vectors.size(); ++j) {
      vectors[j] = std::min(vectors[j], vectors[j] ^ vectors[i]);
    }
  }
  return rank;
}

TEST(RandomSelection, DrawsFromFiveBitsAndFiveXorsHaveTheEntropiesOfTheirRanks) {
  Signals signals(1, 10'000);
  Table table;  // A sensor's name is the mask of the bits in it.
  for (int i = 0; i < 5; ++i) table.push_back({absl::StrCat(1 << i), signals.Coin()});
  for (int i = 0; i < 5; ++i) {
    const int next = (i + 1) % 5;
    table.push_back({absl::StrCat(1 << i | 1 << next), Xor(table[i].values, table[next].values)});
  }
  const v1::Selection selection = Select(
      table,
      "estimator: ESTIMATOR_FIRST_ORDER algorithm: ALGORITHM_RANDOM max_selected: 5 draws: 20");
  ASSERT_EQ(selection.draws_size(), 20);
  for (const v1::Draw& draw : selection.draws()) {
    std::vector<int> masks;
    for (const std::string& name : draw.sensors()) masks.push_back(std::stoi(name));
    EXPECT_EQ(masks.size(), 5);
    EXPECT_NEAR(draw.entropy_bits(), BinaryRank(masks), 0.05);
  }
  EXPECT_NEAR(selection.entropy_bits(), 5, 0.05);
}

TEST(SelectionSettings, BadValueIsRefusedWithItsKeyAndRange) {
  for (const auto& [text, key, message] : std::vector<std::array<std::string, 3>>{
           {"max_selected: 0", "max_selected", "from 1 to"},
           {"keep_probability: 1.5", "keep_probability", "from 0 to 1, not 1.5"},
           {"keep_probability: nan", "keep_probability", "from 0 to 1"},
           {"window_steps: 3", "window_steps", "from 128 to 1000000, not 3"},
           {"levels: 17", "levels", "from 2 to 16"},
           {"edges: [2, 1]", "edges", "rising"},
           {"estimator: 9", "estimator", "context, lz78"},
           {"algorithm: ALGORITHM_RANDOM", "algorithm", "needs keep_probability"},
           {"algorithm: ALGORITHM_LEAST_ENTROPY", "algorithm", "needs max_selected"},
           {"costs {key: 'a' value: 0}", "costs", "above 0"},
           {"pin: 'a' exclude: 'a'", "exclude", "pinned"},
           {"pin: ['a', 'b'] max_selected: 1", "max_selected", "at least 2"},
           {"pin: ['a', 'b'] budget: 1", "budget", "at least 2"}}) {
    const auto settings = SelectionSettingsOf(text);
    EXPECT_THAT(settings, FailsWith(message)) << text;
    EXPECT_EQ(core::SettingKey(settings.status()), "selection." + key);
  }
}

}  // namespace
}  // namespace fusion::testing
