#include "server/metrics/metrics.h"

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include <set>
#include <string>
#include <vector>

#include "config/daemon_config.h"
#include "server/metrics/overview.h"
#include "tests/support/status.h"

namespace fusion::server {
namespace {

using std::chrono::minutes;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr char kMixedSensors[] = R"pb(
  sensors { name: "sound" reputation: 0.9 state: SENSOR_STATE_OK }
  sensors { name: "noisy" reputation: 0.2 state: SENSOR_STATE_OK }
  sensors { name: "gone" reputation: 0.8 state: SENSOR_STATE_SILENT })pb";

GroupReport Report(const std::string& group, const std::string& reputation = "") {
  GroupReport report;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(group, &report.group));
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(reputation, &report.reputation));
  return report;
}

auto HasLine(const std::string& line) { return HasSubstr("\n" + line + "\n"); }

class MetricsText : public ::testing::Test {
 protected:
  std::string Scrape(const GroupReport& report, minutes at = minutes(0)) {
    return metrics_.OfGroups({&report, 1}, settings_, Liveness::Clock::time_point(at));
  }

  Metrics metrics_;
  v1::MetricsSettings settings_ = testing::Must(config::ResolveDaemonConfig({})).metrics();
};

TEST_F(MetricsText, ValuesKeepAllTheirDigits) {
  EXPECT_THAT(Scrape(Report(R"pb(name: "lab"
                                 steps: 123456789012
                                 decision { value: 21.123456789012345 })pb")),
              AllOf(HasLine(R"(fusion_decision{group="lab"} 21.123456789012344)"),
                    HasLine(R"(fusion_steps_total{group="lab"} 123456789012)"),
                    HasLine("# TYPE fusion_steps_total counter")));
}

TEST_F(MetricsText, WhatHasNoValueIsAbsentAndNotZero) {
  EXPECT_THAT(
      Scrape(Report("name: 'lab' decision { quality: QUALITY_NONE }", kMixedSensors)),
      AllOf(HasLine(R"(fusion_decision_quality{group="lab",quality="none"} 1)"),
            Not(HasSubstr("fusion_decision{")), Not(HasSubstr("fusion_alarm")),
            Not(HasSubstr("fusion_reference_state")), Not(HasSubstr("fusion_decision_reason")),
            Not(HasSubstr("fusion_sensor_bias")), Not(HasSubstr("scorecard_error"))));
}

TEST_F(MetricsText, TellsOfTheReferenceTheCovariatesAndWhatQualifiesADecision) {
  const GroupReport report = Report(
      R"pb(name: "lab"
           reference { state: SENSOR_STATE_STUCK doubted_labels: 7 }
           decision {
             reason: REASON_SENSORS_CONFLICT
             quantiles { level: 0.025 value: 3.5 }
           })pb",
      R"pb(sensors { name: "a" state: SENSOR_STATE_DRIFTING fault_size: -1.5 }
           covariates { name: "rh" state: SENSOR_STATE_OK value: 61 })pb");
  EXPECT_THAT(Scrape(report),
              AllOf(HasLine(R"(fusion_reference_state{group="lab",state="stuck"} 1)"),
                    HasLine(R"(fusion_doubted_labels_total{group="lab"} 7)"),
                    HasLine(R"(fusion_decision_reason{group="lab",reason="sensors_conflict"} 1)"),
                    HasLine(R"(fusion_decision_quantile{group="lab",level="0.025"} 3.5)"),
                    HasLine(R"(fusion_sensor_fault_size{group="lab",sensor="a"} -1.5)"),
                    HasLine(R"(fusion_covariate{group="lab",covariate="rh"} 61)"),
                    HasLine(R"(fusion_covariate_state{group="lab",covariate="rh",state="ok"} 1)")));
}

TEST_F(MetricsText, NoSensorIsCalledUnselectedBeforeTheFirstSelection) {
  EXPECT_THAT(Scrape(Report("name: 'lab'", kMixedSensors)), Not(HasSubstr("sensor_selected")));
  EXPECT_THAT(Scrape(Report("name: 'lab' selections: 1", kMixedSensors)),
              HasLine(R"(fusion_sensor_selected{group="lab",sensor="noisy"} 0)"));
}

TEST_F(MetricsText, DecisionGoesWhenStepsStopAndReturnsWithThem) {
  GroupReport report = Report("name: 'lab' steps: 1 decision { value: 2 } age { seconds: 99999 }");
  EXPECT_THAT(Scrape(report, minutes(0)), HasSubstr("fusion_decision{"));
  EXPECT_THAT(Scrape(report, minutes(4)), HasSubstr("fusion_decision{"));
  EXPECT_THAT(Scrape(report, minutes(6)),
              AllOf(Not(HasSubstr("fusion_decision{")), HasSubstr("fusion_decision_age_seconds{")));
  report.group.set_steps(2);
  EXPECT_THAT(Scrape(report, minutes(7)), HasSubstr("fusion_decision{"));
}

TEST_F(MetricsText, DecisionOfASlowGroupOutlastsThreeOfItsSteps) {
  const GroupReport report = Report("decision { value: 2 } settings { step { seconds: 600 } }");
  Scrape(report);
  EXPECT_THAT(Scrape(report, minutes(29)), HasSubstr("fusion_decision{"));
  EXPECT_THAT(Scrape(report, minutes(31)), Not(HasSubstr("fusion_decision{")));
  settings_.mutable_stale_after()->Clear();
  EXPECT_THAT(Scrape(report, minutes(32)), HasSubstr("fusion_decision{"));
}

TEST_F(MetricsText, BoundsKeepTheSensorsAndSeriesThatAlertsNeed) {
  settings_.set_max_sensors_per_group(2);
  settings_.set_max_series_per_sensor(2);
  EXPECT_THAT(Scrape(Report("name: 'lab'", kMixedSensors)),
              AllOf(HasLine(R"(fusion_sensor_state{group="lab",sensor="gone",state="silent"} 1)"),
                    HasLine(R"(fusion_sensor_reputation{group="lab",sensor="noisy"} 0.2)"),
                    Not(HasSubstr("\"sound\"")), Not(HasSubstr("fusion_sensor_weight"))));
}

TEST_F(MetricsText, BucketsAreCumulative) {
  EngineStats stats;
  stats.log_write.counts.front() = 2;
  stats.log_write.counts.back() = 3;
  EXPECT_THAT(metrics_.OfDaemon(stats, true),
              AllOf(HasLine(R"(fusion_log_write_duration_seconds_bucket{le="0.0001"} 2)"),
                    HasLine(R"(fusion_log_write_duration_seconds_bucket{le="30"} 2)"),
                    HasLine(R"(fusion_log_write_duration_seconds_bucket{le="+Inf"} 5)"),
                    HasLine("fusion_log_write_duration_seconds_count 5")));
}

TEST(Overview, PutsTroubleFirstAndCountsWhatItLeavesOut) {
  std::vector<GroupReport> reports(150, Report("", "sensors { reputation: 1 }"));
  reports.push_back(Report("name: 'doubtful'", "sensors { reputation: 0.1 }"));
  reports.push_back(Report("name: 'faulty'", kMixedSensors));

  const v1::Overview overview = MakeOverview(reports, {});
  ASSERT_EQ(overview.groups_size(), 100);
  EXPECT_EQ(overview.groups(0).group().name(), "faulty");
  EXPECT_EQ(overview.groups(1).group().name(), "doubtful");
  ASSERT_EQ(overview.groups(0).suspects_size(), 2);
  EXPECT_EQ(overview.groups(0).suspects(0).name(), "gone");
  EXPECT_EQ(overview.group_count(), 152);
  EXPECT_EQ(overview.sensor_count(), 154);
  EXPECT_EQ(overview.faulty_sensor_count(), 1);
  EXPECT_EQ(overview.doubtful_sensor_count(), 2);
}

TEST(Overview, AGroupIsStaleByItsDecisionsAgeAndThenComesFirst) {
  std::vector<GroupReport> reports(150, Report("decision {} age { seconds: 59 }", kMixedSensors));
  reports.push_back(Report("name: 'dead' decision {} age { seconds: 1500 }"));
  reports.push_back(Report("decision {} age { seconds: 1500 } settings { step { seconds: 600 } }"));

  const v1::Overview overview = MakeOverview(reports, {});
  EXPECT_EQ(overview.stale_group_count(), 1);
  EXPECT_EQ(overview.groups(0).group().name(), "dead");
  EXPECT_TRUE(overview.groups(0).stale());
  EXPECT_FALSE(overview.groups(1).stale());
}

TEST(Overview, ADoubtedReferenceAndAWellCorrectedOffsetAreStillShown) {
  const std::vector<GroupReport> reports = {
      Report("name: 'a'",
             R"pb(sensors { name: "fair" reputation: 0.5 state: SENSOR_STATE_OK }
                  sensors { name: "high" reputation: 0.9 state: SENSOR_STATE_OFFSET })pb"),
      Report("name: 'b' reference { state: SENSOR_STATE_STUCK }")};
  const v1::Overview overview = MakeOverview(reports, {});
  EXPECT_EQ(overview.groups(0).group().name(), "b");
  ASSERT_EQ(overview.suspects_size(), 1);
  EXPECT_EQ(overview.suspects(0).sensor().name(), "high");
}

TEST(Overview, ItsPagesHaveEveryGroupAndEverySuspectOnce) {
  std::vector<GroupReport> reports(230, Report("", kMixedSensors));
  for (size_t i = 0; i < reports.size(); ++i) reports[i].group.set_name(std::to_string(i));
  std::set<std::string> groups;
  std::vector<std::string> suspects;
  for (int skip = 0; skip <= 500; skip += 100) {
    v1::GetOverviewRequest request;
    request.set_skip_groups(skip);
    request.set_skip_suspects(skip);
    const v1::Overview overview = MakeOverview(reports, request);
    for (const auto& entry : overview.groups()) {
      EXPECT_TRUE(groups.insert(entry.group().name()).second);
    }
    for (const auto& one : overview.suspects()) {
      suspects.push_back(one.group() + one.sensor().name());
    }
  }
  EXPECT_EQ(groups.size(), 230);
  ASSERT_EQ(suspects.size(), 460);
  EXPECT_EQ(std::set(suspects.begin(), suspects.end()).size(), 460);
  EXPECT_EQ(suspects[229], "229gone");
  EXPECT_EQ(suspects[230], "0noisy");
}

}  // namespace
}  // namespace fusion::server
