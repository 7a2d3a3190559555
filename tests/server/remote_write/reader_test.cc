#include "server/remote_write/reader.h"

#include <gmock/gmock.h>
#include <google/protobuf/unknown_field_set.h>
#include <snappy.h>

#include <bit>
#include <cmath>
#include <limits>
#include <map>

#include "core/model/random.h"
#include "core/model/time.h"
#include "server/remote_write/suggestion.h"
#include "tests/support/status.h"

namespace fusion::server {
namespace {

using google::protobuf::UnknownFieldSet;
using testing::FailsWith;
using ::testing::HasSubstr;
using testing::Must;

constexpr uint64_t kRoomyLimit = 1 << 20;
constexpr core::Nanos kMs = 1'000'000;
constexpr double kStale = std::bit_cast<double>(uint64_t{0x7ff0000000000002});

using Samples = std::vector<std::pair<int64_t, double>>;

// A WriteRequest with one series. Joined, several make one request.
std::string Series(const std::map<std::string, std::string>& labels, const Samples& samples) {
  UnknownFieldSet series;
  for (const auto& [name, value] : labels) {
    UnknownFieldSet label;
    label.AddLengthDelimited(1, name);
    label.AddLengthDelimited(2, value);
    label.SerializeToString(series.AddLengthDelimited(1));
  }
  for (const auto& [milliseconds, value] : samples) {
    UnknownFieldSet sample;
    sample.AddFixed64(1, std::bit_cast<uint64_t>(value));
    sample.AddVarint(2, milliseconds);
    sample.SerializeToString(series.AddLengthDelimited(2));
  }
  UnknownFieldSet request;
  series.SerializeToString(request.AddLengthDelimited(1));
  std::string bytes;
  request.SerializeToString(&bytes);
  return bytes;
}

std::string Sensor(const std::string& group, const std::string& sensor, const Samples& samples) {
  return Series({{"fusion_group", group}, {"fusion_sensor", sensor}}, samples);
}

absl::StatusOr<RemoteWrite> Read(const std::string& message, uint64_t limit = kRoomyLimit) {
  std::string body;
  snappy::Compress(message.data(), message.size(), &body);
  return ReadRemoteWrite(body, limit);
}

TEST(RemoteWriteReader, SortsReadingsAndLabelsIntoGroupsAndPassesOverOtherSeries) {
  const RemoteWrite write =
      Must(Read(Sensor("lab", "a", {{1000, 1.5}}) + Series({{"__name__", "up"}}, {{1000, 1}}) +
                Sensor("hall", "b", {{1000, 2.5}}) +
                Series({{"fusion_group", "lab"}, {"fusion_role", "label"}}, {{2000, 3.5}})));
  ASSERT_EQ(write.groups.size(), 2);
  EXPECT_EQ(write.groups[0].batches.at(0).request.ShortDebugString(),
            "group: \"lab\" readings { sensor: \"a\" value: 1.5 time_ns: 1000000000 } "
            "labels { value: 3.5 time_ns: 2000000000 }");
  EXPECT_EQ(write.groups[1].batches.at(0).request.group(), "hall");
  EXPECT_EQ(write.invalid_samples, 0);
}

TEST(RemoteWriteReader, StaleMarkerEndsASensorAndIsNoLabel) {
  const RemoteWrite write =
      Must(Read(Sensor("lab", "a", {{1000, kStale}}) +
                Series({{"fusion_group", "lab"}, {"fusion_role", "label"}}, {{1000, kStale}})));
  EXPECT_TRUE(std::isnan(write.groups.at(0).batches.at(0).request.readings(0).value()));
  EXPECT_EQ(write.groups[0].batches.at(0).request.labels_size(), 0);
}

TEST(RemoteWriteReader, TimeOutOfRangeNeitherWrapsNorAsksForTheTimeOfArrival) {
  using Limits = std::numeric_limits<int64_t>;
  const RemoteWrite write =
      Must(Read(Sensor("lab", "a", {{0, 1}, {Limits::min(), 1}, {Limits::max(), 1}})));
  const v1::IngestRequest& request = write.groups.at(0).batches.at(0).request;
  EXPECT_EQ(request.readings(0).time_ns(), kMs);
  EXPECT_EQ(request.readings(1).time_ns(), kMs);
  EXPECT_GT(request.readings(2).time_ns(), Limits::max() - kMs);
}

TEST(RemoteWriteReader, UnsoundSeriesIsCountedAndTheRestKept) {
  const RemoteWrite write = Must(Read(
      Series({{"__name__", "heat"}, {"fusion_group", "lab"}, {"fusion_role", "truth"}}, {{1, 1}}) +
      Sensor("lab", "\xff", {{1, 1}, {2, 1}}) + Sensor("lab", "a", {{1, 1}})));
  EXPECT_EQ(write.invalid_samples, 3);
  EXPECT_THAT(write.first_problem, HasSubstr("\"heat\" for group \"lab\" has a fusion_role"));
  EXPECT_EQ(write.groups.at(0).batches.at(0).request.readings_size(), 1);
}

TEST(RemoteWriteReader, EveryCutOfARequestIsMalformed) {
  const std::string message = Sensor("lab", "a", {{1000, 1}});
  for (size_t size = 1; size < message.size(); ++size) {
    EXPECT_THAT(Read(message.substr(0, size)), FailsWith("WriteRequest")) << size;
  }
}

TEST(RemoteWriteReader, LongNameTimesManySamplesCountsAgainstTheLimit) {
  const std::string message = Sensor("lab", std::string(1000, 'x'), Samples(100, {1, 1}));
  ASSERT_LT(message.size(), 5000);
  EXPECT_THAT(Read(message, 50'000), FailsWith("max_body_bytes"));
}

TEST(RemoteWriteReader, SpacingIsThatOfOneSensorAcrossSeries) {
  const RemoteWrite write =
      Must(Read(Sensor("lab", "a", {{1000, 1}}) + Sensor("lab", "b", {{1400, 1}}) +
                Sensor("lab", "a", {{3000, 1}, {3000, 1}, {3100, kStale}})));
  EXPECT_EQ(write.groups.at(0).spacing, 2000 * kMs);
}

TEST(RemoteWriteReader, MoreSamplesThanARequestHoldsAreCutInOrderOfTime) {
  Samples samples(40'000);
  for (int index = 0; index < std::ssize(samples); ++index) samples[index] = {index + 1, 1};
  const RemoteWrite write =
      Must(Read(Sensor("lab", "a", samples) + Sensor("lab", "b", samples), 16 << 20));
  const std::vector<SampleBatch>& batches = write.groups.at(0).batches;
  ASSERT_EQ(batches.size(), 2);
  EXPECT_EQ(batches[0].request.readings_size(), 65'536);
  EXPECT_EQ(batches[1].request.readings_size(), 80'000 - 65'536);
  EXPECT_EQ(batches[1].series.readings().ids_size(), 80'000 - 65'536);
  EXPECT_EQ(batches[1].request.readings(0).time_ns(), 32'769 * kMs);
  EXPECT_EQ(batches[1].SeriesOf("readings[1]"), R"({fusion_group="lab",fusion_sensor="b"})");
}

// Groups have stored ids by this formula since release 1.0.0.
uint64_t IdOf(const std::map<std::string, std::string>& labels) {
  uint64_t id = 0;
  for (const auto& [name, value] : labels) {
    UnknownFieldSet label;
    label.AddLengthDelimited(1, name);
    label.AddLengthDelimited(2, value);
    std::string bytes;
    label.SerializeToString(&bytes);
    uint64_t hash = 0xcbf29ce484222325;
    for (const char byte : bytes) hash = (hash ^ static_cast<uint8_t>(byte)) * 0x100000001b3;
    hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9;
    id += hash ^ (hash >> 27);
  }
  return id;
}

TEST(RemoteWriteReader, ASeriesOwesNothingToItsNeighboursHoweverManyLabelsItHas) {
  core::Random random(1);
  const auto pick = [&](const std::string& stem, int count) {
    return stem + std::to_string(random.Below(count));
  };
  std::string message;
  std::map<std::string, std::vector<std::map<std::string, std::string>>> sent;
  for (int number = 0; number < 500; ++number) {
    std::map<std::string, std::string> labels = {{"__name__", pick("metric", 3)},
                                                 {"fusion_sensor", pick("s", 2)}};
    const auto extras = random.Below(number % 5 == 0 ? 120 : 2);
    for (int extra = 0; extra < extras; ++extra) labels[pick(extra % 2 == 0 ? "a" : "z", 99)] = "x";
    if (number % 7 != 0) {
      labels["fusion_group"] = pick("g", 3);
      sent[labels["fusion_group"]].push_back(labels);
    }
    message += Series(labels, {{1000, 1}});
  }
  const RemoteWrite write = Must(Read(message));
  ASSERT_EQ(write.groups.size(), 3);
  for (const GroupWrite& group : write.groups) {
    const SampleBatch& batch = group.batches.at(0);
    const auto& all = sent.at(batch.request.group());
    ASSERT_EQ(batch.request.readings_size(), all.size());
    EXPECT_EQ(batch.series.metrics_size(), 3);
    for (int index = 0; index < std::ssize(all); ++index) {
      const auto& origins = batch.series.readings();
      EXPECT_EQ(batch.request.readings(index).sensor(), all[index].at("fusion_sensor"));
      EXPECT_EQ(batch.series.metrics(origins.metrics(index)), all[index].at("__name__"));
      EXPECT_EQ(origins.ids(index), IdOf(all[index]));
    }
  }
}

TEST(RemoteWriteReader, TheDensestBodyIsReadAndOneThatOnlyClaimsItsSizeIsRefused) {
  EXPECT_OK(Read(Series({{"job", std::string(900'000, 'x')}}, {{1, 1}})).status());
  EXPECT_THAT(ReadRemoteWrite("\xff\xff\x3f\x04xx", kRoomyLimit), FailsWith("Snappy"));
}

TEST(RemoteWriteSuggestion, StepIsTheSpacingWithoutItsJitterUnlessItIsSet) {
  v1::RemoteWriteSettings settings;
  const auto step = [&](std::optional<core::Nanos> spacing) {
    return core::ToNanos(SuggestSettings(settings, spacing).step()) / kMs;
  };
  EXPECT_EQ(step(std::nullopt), 15'000);
  EXPECT_EQ(step(993 * kMs), 1000);
  EXPECT_EQ(step(247 * kMs), 250);
  EXPECT_EQ(step(60'020 * kMs), 60'000);
  settings.mutable_step()->set_seconds(7);
  EXPECT_EQ(step(993 * kMs), 7000);
}

}  // namespace
}  // namespace fusion::server
