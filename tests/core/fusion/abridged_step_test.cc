// A step that waits long for its label is kept in few bytes.

#include "core/model/abridged_step.h"

#include <gmock/gmock.h>

#include <bit>
#include <cmath>
#include <limits>
#include <vector>

#include "absl/strings/escaping.h"
#include "core/model/random.h"
#include "core/model/record_coding.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {
namespace {

PendingStep StepThatRead(std::vector<double> readings) {
  return {.index = 123'456,
          .decision = 20.123456789,
          .readings = std::move(readings),
          .record = {.label_age = 7,
                     .values = {0.123456F, NAN, -3e38F, 1013.25F},
                     .keys = std::make_shared<const std::vector<uint32_t>>(4, 9),
                     .exact_values = 1,
                     .distrusted = {2, 300},
                     .plain = {361.5, 0.1},
                     .below = 0.25F},
          .rows = {1, 2, 3}};
}

PendingStep Unpacked(const AbridgedStep& abridged) {
  PendingStep step = StepThatRead({1, 2, 3});
  step.record.plain.assign(9, 1);
  UnpackAbridged(abridged.bytes(), abridged.keys(), &step);
  return step;
}

template <typename T>
std::vector<uint64_t> BitsOfEach(const std::vector<T>& numbers) {
  std::vector<uint64_t> bits;
  bits.reserve(numbers.size());
  for (const double number : numbers) {
    bits.push_back(std::isnan(number) ? 1 : std::bit_cast<uint64_t>(number));
  }
  return bits;
}

TEST(AbridgedStep, KeepsEveryBitOfEveryKindOfReading) {
  Random random(5);
  const double oddities[] = {kMissing, 0.0,   -0.0,    1e300,       -1e-300,
                             0x1p47,   -1e14, 1.0 / 3, double{0.1F}};
  for (int round = 0; round < 5000; ++round) {
    const double power = std::pow(10, random.Below(12));
    const double size = std::pow(10, random.Below(16));
    std::vector<double> readings(random.Below(20));
    for (double& reading : readings) {
      reading = std::round((random.Uniform() - 0.5) * size) / power;
      if (round % 5 == 0) reading = static_cast<float>(reading);
      if (random.Below(30) == 0) reading = oddities[random.Below(std::size(oddities))];
    }
    const PendingStep step = Unpacked(AbridgedStep(StepThatRead(readings)));
    ASSERT_EQ(BitsOfEach(step.readings), BitsOfEach(readings)) << round;
  }
}

TEST(AbridgedStep, ShortDecimalsTakeTwoBytesAndFloatsFour) {
  const auto bytes_for_each = [](double first, double other) {
    std::vector<double> readings;
    for (int i = 0; i < 50; ++i) readings.insert(readings.end(), {first, other});
    const auto size = [](const PendingStep& step) { return AbridgedStep(step).bytes().size(); };
    return (size(StepThatRead(readings)) - size(StepThatRead({}))) / readings.size();
  };
  EXPECT_EQ(bytes_for_each(101'325.25, 101'301.5), 2);
  EXPECT_EQ(bytes_for_each(20.1F, 19.7F), 4);
  EXPECT_EQ(bytes_for_each(20.1, 1.0 / 3), 8);
}

TEST(AbridgedStep, RoundsOnlyThePredictionsAndJustAsTheHistoryDoes) {
  const PendingStep whole = StepThatRead({20.5, kMissing});
  const PendingStep step = Unpacked(AbridgedStep(whole));
  EXPECT_EQ(step.index, whole.index);
  EXPECT_EQ(step.decision, whole.decision);
  EXPECT_EQ(step.record.label_age, 7);
  EXPECT_EQ(step.record.distrusted, whole.record.distrusted);
  EXPECT_EQ(step.record.plain, whole.record.plain);
  EXPECT_EQ(step.record.below, 0.25F);
  EXPECT_TRUE(std::isnan(step.record.above));
  EXPECT_TRUE(step.abridged && step.rows.empty());
  EXPECT_THAT(step.record.values,
              ::testing::ElementsAre(0.12353515625F, ::testing::IsNan(),
                                     ::testing::FloatNear(-3e38F, 1e36F), 1013.25F));

  PendingStep in_place = whole;
  Abridge(&in_place);
  EXPECT_EQ(BitsOfEach(in_place.record.values), BitsOfEach(step.record.values));
  state::v1::StepRecord stored;
  RecordEncoder().EncodeAbridged(whole.record, &stored);
  EXPECT_EQ(BitsOfEach(RecordDecoder().Decode(stored).values), BitsOfEach(step.record.values));

  in_place.record.values[0] = std::numeric_limits<float>::max();
  Abridge(&in_place);
  EXPECT_TRUE(std::isfinite(in_place.record.values[0]));
}

TEST(AbridgedStep, ItsLayoutStays) {
  const PendingStep step = {.index = 300,
                            .decision = 2,
                            .readings = {1.5, kMissing, 1.2},
                            .record = {.values = {1, 2},
                                       .keys = std::make_shared<const std::vector<uint32_t>>(2, 9),
                                       .exact_values = 1,
                                       .distrusted = {2},
                                       .below = 1,
                                       .above = 2}};
  EXPECT_EQ(absl::BytesToHexString(AbridgedStep(step).bytes()),
            "ac02"
            "0000000000000040"
            "000080bf0000803f00000040"
            "0102"
            "00"
            "01803f"
            "0100000040"
            "01031f0006");
}

TEST(AbridgedStep, BytesThatAreCutShortGiveNoStep) {
  const AbridgedStep abridged(StepThatRead({20.5, 21, kMissing}));
  for (size_t size = 0; size < abridged.bytes().size(); ++size) {
    PendingStep step;
    UnpackAbridged(abridged.bytes().substr(0, size), abridged.keys(), &step);
    EXPECT_EQ(step.index, -1) << size;
  }
}

}  // namespace
}  // namespace fusion::core
