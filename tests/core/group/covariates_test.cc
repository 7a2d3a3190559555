#include <gmock/gmock.h>

#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

constexpr char kHumidity[] = "fusion { covariates: 'humidity' range { max: 30 } } ";

// Two sensors at about 20, beside this humidity.
v1::IngestRequest DampFrame(int second, double humidity) {
  const double truth = 20 + std::sin(second / 9.0);
  return Frame(second, {"a", "humidity", "b"}, {truth + 0.1, humidity, truth - 0.1});
}

double UsualHumidity(int second) { return 60 + 10 * std::sin(second / 5.0); }

TEST(Covariates, AreKeptButAreNoSensors) {
  ObservedGroup group(std::string(kHumidity) + "quorum: 2");
  for (int second = 0; second < 600; ++second) {
    const v1::Decision decision =
        DecisionsOf(group.Send(DampFrame(second, UsualHumidity(second))))[0];
    ASSERT_NEAR(decision.value(), 20 + std::sin(second / 9.0), 0.01);
    ASSERT_EQ(decision.sensor_count(), 2);
  }
  EXPECT_EQ(DecisionsOf(group.Send(Frame(600, {"a", "humidity"}, {20, 55})))[0].quality(),
            v1::QUALITY_NONE);
  EXPECT_EQ(group.steps[600]["humidity"], 55);
  EXPECT_EQ(group->Describe().sensor_count(), 2);
  EXPECT_EQ(group->Reputation().sensors_size(), 2);
  EXPECT_EQ(group->Reputation().covariates(0).value(), 55);
  EXPECT_THAT(group->pipeline().WeightHistory().sensors(), ::testing::ElementsAre("a", "b"));
  const core::Pipeline& pipeline = group->pipeline();
  const v1::Selection selection = Must(pipeline.selector().PeriodicJob(pipeline.names())(false));
  EXPECT_EQ(selection.selected_size() + selection.dropped_size(), 2);
}

TEST(Covariates, TheLastSoundValueStandsInForGapsAndWildReadings) {
  ObservedGroup group(kHumidity);
  int second = 0;
  const auto after = [&](int steps, double humidity) {
    for (int i = 0; i < steps; ++i) group.Send(DampFrame(second++, humidity));
    return group->Reputation().covariates(0);
  };
  while (second < 100) after(1, UsualHumidity(second));
  after(1, 58);
  EXPECT_EQ(after(1, 6553.5).value(), 58);
  EXPECT_EQ(after(5, NAN).value(), 58);
  const v1::Covariate silent = after(50, NAN);
  EXPECT_EQ(silent.state(), v1::SENSOR_STATE_SILENT);
  EXPECT_FALSE(silent.has_value());
  const v1::Covariate broken = after(200, -999);
  EXPECT_EQ(broken.state(), v1::SENSOR_STATE_OUTLIER);
  EXPECT_FALSE(broken.has_value());
  EXPECT_EQ(after(1, 61).value(), 61);
  // A change of units lasts, and goes on moving.
  for (int i = 0; i < 40; ++i) after(1, 10 * UsualHumidity(second));
  EXPECT_EQ(after(1, 600).value(), 600);
}

TEST(Covariates, ANameCanChangeItsRoleAndTheGroupStillLoadsExactly) {
  ObservedGroup group;
  const auto expect_exact_copy = [&] {
    state::v1::Group saved;
    state::v1::Group again;
    group->Save(&saved);
    const auto copy = Must(core::Group::Load(saved, {}));
    copy->Save(&again);
    EXPECT_TRUE(saved.SerializeAsString() == again.SerializeAsString());
    EXPECT_EQ(copy->MemoryBytes(), group->MemoryBytes());
  };
  int second = 0;
  for (const auto& [settings, sensors] : {std::pair("", 3), {kHumidity, 2}, {"", 3}}) {
    ASSERT_OK(group->Reconfigure(SettingsOf(settings)));
    for (int i = 0; i < 50; ++i, ++second) group.Send(DampFrame(second, UsualHumidity(second)));
    EXPECT_EQ(group->Describe().sensor_count(), sensors);
    EXPECT_EQ(group->Reputation().covariates_size(), 3 - sensors);
    expect_exact_copy();
  }
}

}  // namespace

}  // namespace fusion::testing
