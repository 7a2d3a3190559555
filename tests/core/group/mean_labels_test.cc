#include <gmock/gmock.h>

#include <numbers>

#include "fusion/state/v1/group.pb.h"
#include "tests/core/group/observed_group.h"

namespace fusion::testing {
namespace {

v1::IngestRequest MeanFrom(double seconds, double end_seconds, double value) {
  v1::IngestRequest request = LabelFrom(seconds, end_seconds, value);
  request.mutable_labels(0)->set_mean(true);
  return request;
}

TEST(MeanLabels, CalibrateTheSensorsAndKeepTheSwingWithinEachPeriod) {
  constexpr int kPeriod = 30;
  // Sensors that read a little high, and ones in units of their own of which one is inverted.
  for (const auto& gains : {std::array{1.2, 1.3, 1.4}, std::array{90.0, -40.0, 7.0}}) {
    ObservedGroup group;
    core::Random random(81);
    double level = 0;
    double squares = 0;
    for (int period = 0; period < 100; ++period) {
      level = 0.7 * level + 2 * random.Normal();
      for (int second = period * kPeriod; second < (period + 1) * kPeriod; ++second) {
        const double truth = 30 + level + 5 * std::sin(2 * std::numbers::pi * second / kPeriod);
        std::vector<double> values;
        values.reserve(std::size(gains));
        for (const double gain : gains) {
          values.push_back(4 + gain * (truth + 0.3 * random.Normal()));
        }
        group.Send(Frame(second, {"a", "b", "c"}, values));
        if (period >= 70) squares += std::pow(group.decisions.back() - truth, 2);
      }
      ASSERT_EQ(group.Try(MeanFrom(period * kPeriod, (period + 1) * kPeriod, 30 + level)), "");
    }
    // A flat period would be off by 3.5.
    EXPECT_LT(std::sqrt(squares / (30 * kPeriod)), 0.4) << gains[0];
    EXPECT_NEAR(group->Describe().scorecard().steps(), 99, 3) << "a period is scored once";
  }
}

TEST(MeanLabels, WaitForTheirWholeRangeAlsoThroughARestart) {
  ObservedGroup group;
  group.Send(Frames(0, 5));
  EXPECT_EQ(group.Try(MeanFrom(2, 10, 20)), "");
  group.Send(Frames(5, 3));
  EXPECT_TRUE(group.labels.empty());
  state::v1::Group saved;
  group->Save(&saved);
  const auto copy = Must(core::Group::Load(saved, {}));
  group.Send(Frames(8, 5));
  Must(copy->Ingest(Frames(8, 5), group.now));
  EXPECT_EQ(group.labels.size(), 8);
  EXPECT_EQ(copy->Describe().DebugString(), group->Describe().DebugString());
}

TEST(MeanLabels, ThatCannotBeWholeAreRefused) {
  using ::testing::HasSubstr;
  ObservedGroup group("labels { pending_steps: 5 }");
  EXPECT_THAT(group.Try(MeanFrom(0, 10, 20)), "");
  group.Send(Frames(0, 12));
  EXPECT_TRUE(group.labels.empty());
  EXPECT_EQ(group.Dropped("limit"), 1);
  v1::IngestRequest endless = LabelAt(11, 20);
  endless.mutable_labels(0)->set_mean(true);
  EXPECT_THAT(group.Try(endless), HasSubstr("needs the end_time_ns"));
  EXPECT_THAT(ObservedGroup("kind: KIND_DETECTION").Try(MeanFrom(0, 2, 1)),
              HasSubstr("only in a measurement"));
}

}  // namespace

}  // namespace fusion::testing
