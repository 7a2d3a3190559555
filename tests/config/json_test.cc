#include "config/json.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>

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
            R"("sensor_count":0,"quality":"good","mode":"unspecified",)"
            R"("reason":"unspecified","quantiles":[]},"age":"90.5s"})");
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

TEST(Json, ATimeWithoutItsUnitIsADate) {
  v1::IngestRequest request;
  ASSERT_OK(FromJson(R"({"readings": [{"time": "2023-11-14T23:13:20.000000001+01:00"}],
      "labels": [{"time": "1970-01-01T00:00:00Z", "endTime": "1970-01-01 00:00:02+00:00"}],
      "frames": {"times": ["1970-01-01t00:00:03z"], "label_times_ns": [4]}})",
                     &request));
  EXPECT_EQ(request.readings(0).time_ns(), 1'700'000'000'000'000'001);
  EXPECT_EQ(request.labels(0).time_ns(), 1) << "0 would ask for the time of arrival";
  EXPECT_EQ(request.labels(0).end_time_ns(), 2'000'000'000);
  EXPECT_EQ(request.frames().times_ns(0), 3'000'000'000);
  EXPECT_EQ(request.frames().label_times_ns(0), 4);

  for (const std::string time : {"1700000000", R"("2024-05-01T12:00:00")", R"("infinite-past")",
                                 R"("2024-02-30T12:00:00Z")"}) {
    EXPECT_THAT(ReadWrite(R"({"readings": [{"time": )" + time + "}]}"),
                FailsWith(R"("readings[0].time" must be a time with its zone)"));
  }
  EXPECT_THAT(ReadWrite(R"({"labels": [{"time_ns": 5, "time": "2024-05-01T12:00:00Z"}]})"),
              FailsWith("given twice"));
}

TEST(Json, AWholeNumberMayHaveAnExponentAndLosesNoDigit) {
  v1::Frames frames;
  ASSERT_OK(FromJson(R"({"times_ns": [1.7e18, "1.700000000000000001E+18", 5.0, 1200e-2, -0.0,
                                      -0.03e2, 0e999]})",
                     &frames));
  EXPECT_THAT(frames.times_ns(),
              ::testing::ElementsAre(1'700'000'000'000'000'000, 1'700'000'000'000'000'001, 5, 12, 0,
                                     -3, 0));
  for (const std::string number : {"1.5", "1e-1", "-1e0", "2e19", R"("1e2000000000")", R"("e1")"}) {
    EXPECT_THAT(ReadWrite(R"({"sequence": )" + number + "}"), FailsWith("must be a whole number"));
  }
}

TEST(Json, ReadsWhatTheProtobufLibraryPrints) {
  v1::GroupSettings settings;
  settings.set_kind(v1::KIND_DETECTION);
  settings.set_seed(UINT64_MAX);
  settings.mutable_step()->set_nanos(1000);
  settings.mutable_history()->set_max_bytes(1 << 30);
  settings.mutable_fusion()->add_families(v1::FAMILY_SUBSET_MEAN);
  for (const double value : {std::nan(""), HUGE_VAL, -HUGE_VAL, 1e-300}) {
    settings.mutable_fusion()->add_missing(value);
  }
  (*settings.mutable_selection()->mutable_costs())["a_b"] = 2;
  for (const bool numbers : {false, true}) {
    google::protobuf::util::JsonPrintOptions options;
    options.always_print_enums_as_ints = numbers;
    std::string text;
    ASSERT_TRUE(google::protobuf::util::MessageToJsonString(settings, &text, options).ok());
    v1::GroupSettings read;
    ASSERT_OK(FromJson(text, &read));
    EXPECT_EQ(read.DebugString(), settings.DebugString());
  }
  EXPECT_THAT(FromJson(R"({"kind": 7})", &settings), FailsWith("one of measurement, detection"));
}

TEST(Json, BytesAreBase64) {
  google::protobuf::BytesValue bytes;
  for (const std::string text : {"+/8=", "+/8", "-_8=", "-_8"}) {
    bytes.Clear();
    ASSERT_OK(FromJson(R"({"value": ")" + text + R"("})", &bytes));
    EXPECT_EQ(bytes.value(), "\xfb\xff");
  }
  EXPECT_EQ(ToJson(bytes), R"({"value":"+/8="})");
  EXPECT_THAT(FromJson(R"({"value": "?"})", &bytes), FailsWith("base64"));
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
