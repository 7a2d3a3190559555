#include "client/report/report.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "absl/strings/str_cat.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::report {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

// One sensor, which reads what the label says. The labels repeat in turn.
table::Table TableOf(const std::vector<double>& labels, int rows) {
  std::string text = "time,a,label\n";
  for (int row = 0; row < rows; ++row) {
    const double label = labels[row % labels.size()];
    absl::StrAppend(&text, 1'600'000'000 + row, ",", label, ",", label, "\n");
  }
  const testing::TempDir folder;
  return testing::Must(table::Table::Open(folder.Write("t.csv", text), {}));
}

// Fusion has a tenth of the median's error on a thousand labels.
std::string PageWith(const std::string& reputation, replay::Outcome outcome = {}) {
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(
      "labels: 1000 scorecard { steps: 1000 fused: 0.1 median: 1 metric: 'rmse' }",
      &outcome.group));
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(reputation, &outcome.reputation));
  *outcome.group.mutable_reference() = outcome.reputation.reference();
  const table::Table table = TableOf({3, 8}, 100);
  const std::string page =
      testing::Must(Render({}, table, testing::Must(Overview::Of(table, 0)), outcome));
  return page.substr(page.find("<main>"), page.find("</main>") - page.find("<main>"));
}

TEST(Report, FusionDoesNotPayOnTheWordOfADoubtedReference) {
  const auto no_verdict = AllOf(HasSubstr("No verdict"), Not(HasSubstr("Fusion pays")));
  EXPECT_THAT(PageWith("reference { state: SENSOR_STATE_STUCK reason: 'stays at <7>' }"),
              AllOf(no_verdict, HasSubstr("stays at &lt;7&gt;")));
  EXPECT_THAT(PageWith("reference { state: SENSOR_STATE_OK doubted_labels: 60 }"), no_verdict);
  EXPECT_THAT(PageWith("reference { state: SENSOR_STATE_OK doubted_labels: 1 }"),
              AllOf(HasSubstr("Fusion pays"), HasSubstr("<b>1 label</b>")));
  EXPECT_THAT(PageWith("reference { state: SENSOR_STATE_SILENT }"), HasSubstr("Fusion pays"));
}

TEST(Report, TellsOfDriftCovariatesAndDegradedDecisions) {
  EXPECT_THAT(
      PageWith(
          R"pb(sensors { name: "a" reputation: 0.9 state: SENSOR_STATE_DRIFTING reason: "by 2.5" }
               covariates { name: "<rh>" state: SENSOR_STATE_OK value: 61 })pb",
          {.degraded = {{v1::REASON_SENSORS_CONFLICT, 12}}}),
      AllOf(HasSubstr("warn\">drifting<"), HasSubstr("by 2.5"), Not(HasSubstr("below 0.4")),
            HasSubstr(">&lt;rh&gt;<"), HasSubstr("at 61.00"), HasSubstr("12 decisions"),
            HasSubstr("in open conflict")));
}

TEST(Report, TheHeadlineSaysWhenTheGainEndsWithTheLabels) {
  v1::Group group;
  group.mutable_scorecard()->set_fused(1);
  group.mutable_scorecard()->set_mean(2);
  Trial trial = {.scorecard = group.scorecard()};
  EXPECT_THAT(ScoreCard(group, trial, {}), HasSubstr("Fusion pays: its error is 50% below"));
  trial.scorecard.set_fused(3);
  EXPECT_THAT(ScoreCard(group, trial, {}),
              AllOf(HasSubstr("pays only while the labels keep coming"),
                    HasSubstr("Then the plain mean does better")));
}

TEST(Report, CountsAsFaultyOnlyWhatTheTerminalDoes) {
  EXPECT_THAT(PageWith(R"pb(sensors { name: "a" reputation: 0.9 state: SENSOR_STATE_NOISY }
                            sensors { name: "b" reputation: 0.1 state: SENSOR_STATE_OK }
                            sensors { name: "c" state: SENSOR_STATE_STUCK })pb"),
              AllOf(HasSubstr("Faulty sensors: 1 of 3"), HasSubstr("Doubtful sensors: 2")));
}

TEST(Report, NamesAParentOnceHoweverManyLagsItHas) {
  v1::Selection selection;
  ASSERT_TRUE(google::protobuf::TextFormat::ParseFromString(
      R"pb(window_steps: 500
           dropped {
             sensor: "s1"
             reason: DROP_REASON_EXPLAINED
             explained_by { sensor: "s6" lag: -2 }
             explained_by { sensor: "s6" lag: 1 }
           })pb",
      &selection));
  EXPECT_THAT(RedundancyCard(selection),
              HasSubstr("s6</span> (its readings 1 step earlier and 2 steps later)</li>"));
}

TEST(Report, GivesASensorsSlopeInterceptAndErrorBeforeAndAfter) {
  core::LabelledSample sample({"a"}, 0, {});
  for (int step = 1; step <= 20; ++step) {
    const double label = step % 2 == 0 ? 0 : 2;
    sample.Add(step, std::vector{3 * label + 1}, label);
  }
  Agreement agreement(sample);
  for (const auto& row : sample.rows()) {
    agreement.AddCorrected(row.time, std::vector{row.label + 0.5});
  }
  // Before, it is off by 1 and by 5 in turn.
  EXPECT_THAT(
      agreement.Card({}, false),
      ::testing::ContainsRegex("as it reads.*slope</dt><dd>3.000<.*intercept</dt><dd>1.000<.*"
                               "<dd>1.000<.*RMSE</dt><dd>3.606<.*corrected.*slope</"
                               "dt><dd>1.000<.*RMSE</dt><dd>0.5000<"));
}

TEST(Report, ABucketOfAnglesAroundNorthStaysNarrow) {
  const table::Table table = TableOf({359, 2}, 4800);
  Overview overview = testing::Must(Overview::Of(table, 360));
  EXPECT_OK(table.ForEachRow([&](const table::Row& row) {
    overview.AddDecision({row.time, row.label, row.label - 5, row.label + 5});
    return absl::OkStatus();
  }));
  EXPECT_THAT(testing::Must(overview.ChartJson({{0, false}}, false)),
              AllOf(HasSubstr("\"fused\":[359,362,"), HasSubstr("\"labels\":[359,362,"),
                    HasSubstr("\"lows\":[354,"), HasSubstr("\"highs\":[367,")));
}

}  // namespace
}  // namespace fusion::report
