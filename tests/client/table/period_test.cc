#include "client/table/period.h"

#include <gmock/gmock.h>

#include "core/model/time.h"

namespace fusion::table {
namespace {

constexpr core::Nanos kOneHour = 3600 * core::kSecond;

std::string PeriodText(const std::string& time, core::Nanos length, const std::string& zone_name) {
  absl::TimeZone zone;
  absl::Time parsed;
  EXPECT_TRUE(absl::LoadTimeZone(zone_name, &zone));
  EXPECT_TRUE(absl::ParseTime(absl::RFC3339_sec, time, &parsed, nullptr));
  const auto [start, end] = PeriodOf(absl::ToUnixNanos(parsed), length, zone);
  return core::FormatTime(start) + " " + core::FormatTime(end);
}

TEST(Period, FollowsTheClocksOfItsZone) {
  EXPECT_EQ(PeriodText("2024-01-10T23:00:00Z", 24 * kOneHour, "UTC"),
            "2024-01-10T00:00:00Z 2024-01-11T00:00:00Z");
  EXPECT_EQ(PeriodText("2024-01-10T23:00:00Z", 24 * kOneHour, "Europe/Berlin"),
            "2024-01-10T23:00:00Z 2024-01-11T23:00:00Z");
  // The clocks go forward on that day.
  EXPECT_EQ(PeriodText("2024-03-31T12:00:00Z", 24 * kOneHour, "Europe/Berlin"),
            "2024-03-30T23:00:00Z 2024-03-31T22:00:00Z");
  EXPECT_EQ(PeriodText("2024-01-10T12:10:00Z", kOneHour, "Asia/Kolkata"),
            "2024-01-10T11:30:00Z 2024-01-10T12:30:00Z");
}

}  // namespace
}  // namespace fusion::table
