// The scorecard, corrected readings, explanations and selection for accuracy.

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "core/accuracy/select_for_accuracy.h"
#include "core/settings.h"
#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::UnorderedElementsAre;

double Swell(int second) { return 50 + 20 * std::sin(second / 3.0); }

// Sensor a reads twice the truth and 6 more, b reads 3 too much and c reads 4 too little. Each has
// noise of 1 in the truth's units.
class BiasedFleet {
 public:
  v1::IngestRequest Labelled(int second, double label_error = 0) {
    const double truth = Swell(second);
    v1::IngestRequest request = Frame(second, {"a", "b", "c"},
                                      {2 * (truth + noise_(random_)) + 6,
                                       truth + 3 + noise_(random_), truth - 4 + noise_(random_)});
    request.mutable_frames()->add_labels(truth + label_error);
    return request;
  }
  void Feed(ObservedGroup& group, int from, int to, double label_error = 0) {
    for (int second = from; second < to; ++second) group.Send(Labelled(second, label_error));
  }

 private:
  std::mt19937 random_{1};
  std::normal_distribution<double> noise_;
};

TEST(Scorecard, TheToughestRivalOfBiasedSensorsIsOneWithALinearFit) {
  ObservedGroup group;
  BiasedFleet fleet;
  int covered = 0;
  int intervals = 0;
  for (int second = 0; second < 2000; ++second) {
    const v1::Decision decision = DecisionsOf(group.Send(fleet.Labelled(second)))[0];
    intervals += decision.has_low();
    covered +=
        decision.has_low() && decision.low() <= Swell(second) && Swell(second) <= decision.high();
  }
  const v1::Scorecard card = group->Describe().scorecard();
  ASSERT_EQ(card.rivals_size(), 5);
  EXPECT_EQ(card.rivals(0).method(), v1::METHOD_FITTED_SENSOR);
  EXPECT_NEAR(card.rivals(0).error(), 1, 0.06);
  EXPECT_EQ(card.rivals(1).sensor(), "b");
  EXPECT_NEAR(card.rivals(1).error(), std::sqrt(9 + 1), 0.1);
  const auto newest = std::ranges::find(card.rivals(), v1::METHOD_NEWEST_LABEL, &v1::Rival::method);
  EXPECT_NEAR(newest->error(), 40 * std::sin(1 / 6.0) / std::sqrt(2), 0.05);
  EXPECT_NEAR(card.coverage(), static_cast<double>(covered) / intervals, 1e-9);
  EXPECT_NEAR(card.label_age(), 1, 1e-6);
}

TEST(Scorecard, ReadingsInOtherUnitsDoNotLetTheFirstStepsDecideTheVerdict) {
  for (const int delay : {0, 100}) {
    ObservedGroup group;
    core::Random noise(1);
    for (int second = 0; second < 2000; ++second) {
      std::vector<double> values;
      for (int i = 1; i <= 3; ++i) values.push_back(100.0 * i * (Swell(second) + noise.Normal()));
      group.Send(Frame(second, {"a", "b", "c"}, values));
      if (second >= delay) group.Send(LabelAt(second - delay, Swell(second - delay)));
    }
    const v1::Scorecard card = group->Describe().scorecard();
    EXPECT_GT(card.fused(), 100);
    EXPECT_EQ(card.rivals(0).method(), v1::METHOD_FITTED_SENSOR);
    EXPECT_NEAR(card.rivals(0).error(), 1, 0.06);
    EXPECT_LT(card.rivals(0).fused(), 0.9) << delay;
    EXPECT_EQ(card.rivals(0).steps(), 2000 - 2 * delay - 30);
  }
}

TEST(Reputation, ShowsNoReadingsOfADamagedNewestStep) {
  ObservedGroup group;
  BiasedFleet().Feed(group, 0, 5);
  state::v1::Group state;
  group->Save(&state);
  ASSERT_TRUE(Must(core::Group::Load(state, {}))->Reputation().sensors(0).has_reading());
  // These bytes take the place of its readings.
  state.mutable_pipeline()->mutable_newest()->mutable_step()->set_abridged("x");
  EXPECT_FALSE(Must(core::Group::Load(state, {}))->Reputation().sensors(0).has_reading());
}

TEST(Reputation, GoesOnFromWhereTheLabelsLeftIt) {
  ObservedGroup group;
  core::Random noise(1);
  const auto send = [&](int second, bool labelled) {
    const double truth = 20 + 3 * std::sin(second / 100.0);
    v1::IngestRequest request = Frame(
        second, {"a", "b", "c"},
        {truth + 0.2 * noise.Normal(), truth + 0.3 * noise.Normal(), truth + 0.3 * noise.Normal()});
    if (labelled) request.mutable_frames()->add_labels(truth);
    return DecisionsOf(group.Send(request))[0].mode();
  };
  int second = 0;
  for (; second < 2000; ++second) send(second, true);
  const v1::Reputation before = group->Reputation();
  while (send(second++, false) != v1::MODE_COASTING) ASSERT_LT(second, 3000);
  for (int id = 0; id < 3; ++id) {
    EXPECT_NEAR(group->Reputation().sensors(id).reputation(), before.sensors(id).reputation(),
                0.02);
  }
}

TEST(Scorecard, HeldOutLabelsAreScoredAndChangeNoDecision) {
  const std::string settings = "labels { hold_out_from_ns: " + std::to_string(At(300)) + " }";
  ObservedGroup right(settings);
  ObservedGroup wrong(settings);
  BiasedFleet().Feed(right, 0, 2300);
  BiasedFleet fleet;
  fleet.Feed(wrong, 0, 1300);
  fleet.Feed(wrong, 1300, 2300, /*label_error=*/30);
  EXPECT_EQ(right.decisions, wrong.decisions);
  const v1::Scorecard card = wrong->Describe().scorecard();
  EXPECT_EQ(card.steps(), 2000);
  EXPECT_NEAR(card.fused(), 30 / std::sqrt(2), 0.3);
  // The last 1,000 labels are five half-lives.
  EXPECT_NEAR(card.recent_fused(), 30 * std::sqrt(31 / 32.0), 0.3);
}

TEST(CorrectedReadings, UndoGainAndOffsetAndIgnoreTheStepsOwnLabel) {
  ObservedGroup group;
  BiasedFleet().Feed(group, 0, 1000);
  const v1::Correction line = group->Reputation().sensors(0).correction();
  EXPECT_NEAR(line.slope(), 0.5, 0.01);
  EXPECT_NEAR(line.intercept(), -3, 0.6);

  v1::IngestRequest request = Frame(1000, {"a", "new"}, {106, 49});
  request.mutable_frames()->add_labels(52);
  request.set_include_corrected(true);
  const v1::CorrectedReadings corrected = group.Send(request).corrected();
  EXPECT_THAT(corrected.times_ns(), ElementsAre(At(1000)));
  ASSERT_EQ(corrected.columns_size(), 2);
  EXPECT_DOUBLE_EQ(corrected.columns(0).values(0), line.slope() * 106 + line.intercept());
  EXPECT_EQ(corrected.columns(1).values(0), 49);
  EXPECT_EQ(group->Reputation().sensors(0).corrected(), corrected.columns(0).values(0));
}

TEST(Explanations, NameWhoWasLeftOutAndChangeNothing) {
  ObservedGroup group("fusion { range { max: 1000 } }");
  EXPECT_FALSE(group->Explain().has_value());
  BiasedFleet().Feed(group, 0, 500);
  group.Send(Frame(500, {"b", "c"}, {Swell(500) + 3, 5000}));
  const auto saved = [&] {
    state::v1::Group state;
    group->Save(&state);
    return state.pipeline().fuser().SerializeAsString();
  };
  const std::string before = saved();
  const v1::Explanation why = group->Explain().value();
  EXPECT_TRUE(saved() == before);
  EXPECT_EQ(why.value(), group.decisions.back());
  EXPECT_EQ(why.sensors(0).reason(), "had no reading");
  EXPECT_TRUE(why.sensors(1).used());
  EXPECT_NEAR(why.sensors(1).corrected(), Swell(500), 0.3);
  EXPECT_FALSE(why.sensors(2).used());
  EXPECT_THAT(why.sensors(2).reason(), HasSubstr("range"));
  ASSERT_GT(why.experts_size(), 0);
}

TEST(Explanations, GiveEachExpertsOwnValue) {
  ObservedGroup group("preset: PRESET_PAPER fusion { families: [FAMILY_SENSOR, FAMILY_MEAN] }");
  for (int second = 0; second < 4; ++second) {
    v1::IngestRequest request = Frame(second, {"a", "b"}, {10.0 + second, 14.0 + second});
    request.mutable_frames()->add_labels(11.0 + second);
    group.Send(request);
  }
  const v1::Explanation why = group->Explain().value();
  ASSERT_GE(why.experts_size(), 2);
  for (const v1::ExplainedExpert& expert : why.experts()) {
    EXPECT_NEAR(expert.value(),
                expert.name() == "a"   ? 13
                : expert.name() == "b" ? 17
                                       : 15,
                1e-5)
        << expert.name();
  }
}

// The truth is the sum of x and y, each of variance 1. The twin is x with noise.
absl::StatusOr<v1::Selection> SelectAmongParts(const std::string& selection, int steps = 3000) {
  const v1::GroupSettings settings =
      Must(core::ResolveSettings(SettingsOf("selection {" + selection + "}")));
  core::LabelledSample sample({"noise", "twin", "x", "y", "flat"}, 0, settings);
  std::mt19937 random(2);
  std::normal_distribution<double> normal;
  for (int second = 0; second < steps; ++second) {
    const double x = normal(random);
    const double y = normal(random);
    const std::vector<double> values = {9 * normal(random), x + 0.5 * normal(random), x, y, 7};
    sample.Add(At(second), values, x + y);
  }
  return core::SelectForAccuracy(sample, settings, /*cancel=*/false);
}

std::vector<std::string> ChosenAmongParts(const std::string& settings) {
  const v1::Selection selection = Must(SelectAmongParts(settings));
  std::vector<std::string> names;
  for (const v1::SelectedSensor& selected : selection.selected()) {
    names.push_back(selected.sensor());
  }
  return names;
}

TEST(SelectionForAccuracy, TakesWhatPredictsTheLabelAndPricesEachLoss) {
  EXPECT_THAT(ChosenAmongParts("max_selected: 2"), UnorderedElementsAre("x", "y"));
  const v1::Selection selection = Must(SelectAmongParts("max_selected: 2"));
  const v1::Accuracy& accuracy = selection.accuracy();
  EXPECT_NEAR(accuracy.error_without_sensors(), std::sqrt(2), 0.05);
  EXPECT_NEAR(accuracy.sensors(0).error(), 1, 0.05);
  EXPECT_LT(accuracy.sensors(1).error(), 0.1);
  EXPECT_NEAR(accuracy.sensors(0).error_if_lost(), 1, 0.05);
  EXPECT_EQ(selection.dropped().rbegin()->reason(), v1::DROP_REASON_CONSTANT);
}

TEST(SelectionForAccuracy, KeepsToPinsExclusionsAndTheBudget) {
  EXPECT_THAT(ChosenAmongParts("exclude: 'x'"), UnorderedElementsAre("y", "twin"));
  EXPECT_THAT(ChosenAmongParts("pin: ['noise', 'x'] max_selected: 3"),
              UnorderedElementsAre("noise", "x", "y"));
  EXPECT_THAT(ChosenAmongParts("costs { key: 'x' value: 5 } budget: 4"),
              UnorderedElementsAre("y", "twin"));
  EXPECT_THAT(std::string(SelectAmongParts("", 49).status().message()),
              HasSubstr("needs 50 labelled steps"));
}

}  // namespace
}  // namespace fusion::testing
