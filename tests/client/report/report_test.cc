#include "client/report/report.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "absl/strings/str_cat.h"
#include "client/report/repeated_label.h"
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

TEST(Report, TheRepeatedLabelsErrorWrapsAndLeavesOutWhatWasDoubted) {
  EXPECT_EQ(testing::Must(RepeatedLabelError(TableOf({359, 2}, 20), 0, 360, 0)), 3);
  EXPECT_EQ(testing::Must(RepeatedLabelError(TableOf({5, 7, 500, 7, 5, 7}, 6), 0, 0, 1)), 2);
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
