#include "config/json.h"

#include <cmath>
#include <nlohmann/json.hpp>

#include "fusion/v1/service.pb.h"
#include "tests/support/status.h"

namespace fusion::config {
namespace {

using testing::FailsWith;

absl::Status ReadWrite(absl::string_view text) {
  v1::IngestRequest request;
  return FromJson(text, &request);
}

TEST(Json, PrintsZerosWordsAndTimesInQuotes) {
  v1::GetDecisionResponse response;
  response.mutable_decision()->set_time_ns(1'700'000'000'000'000'001);
  response.mutable_decision()->set_value(0.1);
  response.mutable_decision()->set_quality(v1::QUALITY_GOOD);
  response.mutable_age()->set_seconds(90);
  response.mutable_age()->set_nanos(500'000'000);
  EXPECT_EQ(ToJson(response),
            R"({"decision":{"time_ns":"1700000000000000001","value":0.1,"alarm":false,)"
            R"("sensor_count":0,"quality":"good","mode":"unspecified"},"age":"90.5s"})");
}

TEST(Json, StaysValidWhateverTheValues) {
  v1::IngestRequest request;
  request.set_group("\"<b>\n\xff");
  request.set_sequence(UINT64_MAX);
  for (const double value : {std::nan(""), HUGE_VAL, -HUGE_VAL, 1e300}) {
    request.mutable_frames()->add_values(value);
  }
  for (const JsonLayout layout : {JsonLayout::kOneLine, JsonLayout::kIndented}) {
    const auto json = nlohmann::json::parse(ToJson(request, layout));
    EXPECT_EQ(json["group"], "\"<b>\n\uFFFD");
    EXPECT_EQ(json["sequence"], UINT64_MAX);
    EXPECT_EQ(json["frames"]["values"].dump(), "[null,null,null,1e+300]");
    EXPECT_EQ(json["readings"].dump(), "[]");
  }
}

TEST(Json, ReadsWhatItWrote) {
  v1::Group group;
  group.set_name("lab");
  (*group.mutable_dropped())["late"] = 3;
  (*group.mutable_settings()->mutable_selection()->mutable_costs())["a"] = 1.0 / 3;
  group.mutable_settings()->mutable_fusion()->add_families(v1::FAMILY_SUBSET_MEAN);
  group.mutable_settings()->mutable_hold()->set_nanos(1);
  group.mutable_decision()->set_value(0);
  v1::Group read;
  ASSERT_OK(FromJson(ToJson(group), &read));
  EXPECT_EQ(read.DebugString(), group.DebugString());
}

TEST(Json, NullIsAMissingValueAndNeverZero) {
  v1::IngestRequest request;
  ASSERT_OK(
      FromJson(R"({"readings": [{"value": null}], "frames": {"values": [1, null]}})", &request));
  EXPECT_FALSE(request.readings(0).has_value());
  EXPECT_TRUE(std::isnan(request.frames().values(1)));
}

TEST(Json, ATimeIsDigitsOrADate) {
  v1::Frames frames;
  ASSERT_OK(
      FromJson(R"({"timesNs": [1700000000000000001, "5", "1970-01-01T00:00:02Z"]})", &frames));
  EXPECT_THAT(frames.times_ns(), ::testing::ElementsAre(1700000000000000001, 5, 2'000'000'000));
}

TEST(Json, AnErrorNamesItsPlace) {
  EXPECT_THAT(ReadWrite(R"({"readings": [{}, {"value": "warm"}]})"),
              FailsWith(R"("readings[1].value" must be a number, not "warm")"));
  EXPECT_THAT(ReadWrite(R"({"readings": [{"sensr": "a"}]})"),
              FailsWith(R"(unknown key "sensr" in "readings[0]"; did you mean "sensor"?)"));
  EXPECT_THAT(ReadWrite(R"({"readings": {}})"), FailsWith(R"("readings" must be a list)"));
  EXPECT_THAT(ReadWrite(R"({"readings": [1]})"), FailsWith(R"("readings[0]" must be an object)"));
  EXPECT_THAT(ReadWrite(R"({"flush": true, "flush": false})"), FailsWith("given twice"));
  EXPECT_THAT(ReadWrite("[]"), FailsWith("must be an object"));
  EXPECT_THAT(ReadWrite("{\n\"flush\": tru}"), FailsWith("line 2"));
  EXPECT_THAT(ReadWrite("{} {}"), FailsWith("this is not JSON"));
  EXPECT_THAT(ReadWrite("{\"readings\":" + std::string(100'000, '[')), FailsWith("readings[0]"));
}

}  // namespace
}  // namespace fusion::config
