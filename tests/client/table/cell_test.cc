#include "client/table/cell.h"

#include <gmock/gmock.h>

#include <cstdlib>
#include <string>

#include "absl/time/time.h"
#include "client/table/stamp.h"
#include "core/model/random.h"
#include "core/model/time.h"

namespace fusion::table {
namespace {

using ::testing::NanSensitiveDoubleEq;

TEST(Cell, DecimalsOfAnyLengthHaveTheValueThatTheCLibraryGives) {
  core::Random random(1);
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text;
    for (int digits = 1 + random.Below(22); digits > 0; --digits) {
      text += std::to_string(random.Below(10));
    }
    if (random.Below(4) > 0) text.insert(random.Below(std::ssize(text) + 1), ".");
    if (random.Below(2) > 0) text.insert(0, "-");
    ASSERT_EQ(ReadCell(text).with_point, std::strtod(text.c_str(), nullptr)) << text;
  }
}

TEST(Cell, APointSetsThousandsApartOnlyAfterOneToThreeDigitsAndBeforeThree) {
  for (const auto& [text, value] : {std::pair("1.234", 1234.0),
                                    {"-123.456", -123456},
                                    {"12", 12},
                                    {"0.234", NAN},
                                    {"1234.567", NAN},
                                    {".234", NAN},
                                    {"1.23", NAN},
                                    {"1.", NAN},
                                    {"1.2e3", NAN},
                                    {"1e3", 1000}}) {
    EXPECT_THAT(ReadCell(text).with_comma, NanSensitiveDoubleEq(value)) << text;
  }
  EXPECT_EQ(ReadCell("-.").kind, Cell::kText);
  EXPECT_EQ(ReadCell("1.2.3").kind, Cell::kText);
}

TEST(Stamp, TimesAreWrittenAsAbseilWritesThemAndAreReadBack) {
  core::Random random(1);
  for (core::Nanos unit = 1; unit <= core::kSecond; unit *= 10) {
    for (int trial = 0; trial < 500; ++trial) {
      const core::Nanos time =
          static_cast<core::Nanos>((random.Uniform() - 0.5) * 1.8e19) / unit * unit;
      const std::string text = core::FormatTime(time);
      ASSERT_EQ(text, absl::FormatTime("%Y-%m-%dT%H:%M:%E*SZ", absl::FromUnixNanos(time),
                                       absl::UTCTimeZone()));
      const Stamp stamp = ReadStamp(text).value_or(Stamp());
      ASSERT_EQ(stamp.offset, 0) << text;
      ASSERT_EQ(
          (stamp.day_first.value_or(kUnixEpoch) - kUnixEpoch) * kDay + stamp.clock.value_or(0),
          time);
    }
  }
}

}  // namespace
}  // namespace fusion::table
