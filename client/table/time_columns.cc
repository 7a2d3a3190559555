#include "client/table/time_columns.h"

#include <cstdlib>

#include "absl/strings/match.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

constexpr absl::string_view kClockNames = "time hour uhrzeit zeit heure hora";

bool NamedDate(const Column& c) { return HasWord(c.written, "date datum fecha"); }
bool HasTimeName(const Column& c) { return IsTimeName(c.written) && c.profile.filled > 0; }
bool HoldsDates(const Column& c) { return c.profile.Mostly(c.profile.dates); }
bool HoldsClocks(const Column& c) { return c.profile.Mostly(c.profile.clocks); }
bool HoldsStamps(const Column& c) { return HoldsDates(c) && c.profile.dates_have_clocks; }

bool HoldsUnixTimes(const Column& c) {
  constexpr double kEarliest = 3e8;
  if (!c.profile.Numeric() || c.profile.smallest < kEarliest || c.asked_for) return false;
  const std::string name = Folded(c.written);
  return IsTimeName(c.written) || (absl::StrContains(name, "time") && name != "uptime") ||
         HasWord(c.written, "ts dt date datum zeit epoch unix utc") ||
         (c.index == 0 && name.empty() && c.profile.Monotone());
}

// Alone, these names say too little: "T" is as often a temperature.
bool CountsTime(const Column& c) {
  return c.index == 0 && c.profile.Monotone() && !c.asked_for &&
         (c.written == "t" || c.Named("step seconds elapsed elapsedtime millis xvalue"));
}

// It tells when something happened within the row's period, such as the day's minimum.
bool TimesAnEvent(const Column& c) {
  return (HoldsDates(c) || HoldsClocks(c) || HoldsUnixTimes(c)) &&
         HasWord(c.written,
                 "min max minimum maximum tmn tmx tmin tmax peak gust high low highest lowest "
                 "sunrise sunset");
}

// Dates that tell the rows apart by themselves, as those of a daily table do.
bool DatesEachRow(const Column& c) {
  return HoldsDates(c) && !HoldsStamps(c) && c.profile.rows > 2 &&
         c.profile.distinct == c.profile.filled;
}

// The columns that can give a row its whole time, or its date, in order of preference.
bool TakeDated(Columns::Test eligible, Columns* columns, std::vector<int>* role) {
  const auto take = [&](Columns::Test test) {
    return columns->TakeFirst([&](const Column& c) { return eligible(c) && test(c); }, role);
  };
  const std::vector<int> days = columns->Find(
      [&](const Column& c) { return eligible(c) && HoldsDates(c) && !HoldsStamps(c); });
  return take([](const Column& c) { return HasTimeName(c) && HoldsStamps(c); }) ||
         take([](const Column& c) { return HasTimeName(c) && HoldsUnixTimes(c); }) ||
         take([](const Column& c) {
           return HasTimeName(c) && HoldsDates(c) && (DatesEachRow(c) || !NamedDate(c));
         }) ||
         take([&](const Column& c) { return DatesEachRow(c) && c.index == days.front(); }) ||
         take(HoldsUnixTimes) || take(HoldsStamps) ||
         take([](const Column& c) { return HasTimeName(c) && HoldsDates(c); }) ||
         take(HoldsDates) ||
         take([](const Column& c) { return HasTimeName(c) && c.Named("date datum fecha"); });
}

// Adds the time of day to a column that has dates alone.
void TakeClock(Columns* columns, std::vector<int>* role) {
  const Column& date = (*columns)[role->front()];
  if (HoldsStamps(date) || HoldsUnixTimes(date)) return;
  const auto named = [](const Column& c) {
    return c.Named(kClockNames) && c.profile.filled > 0 && !HoldsStamps(c);
  };
  const auto named_clocks = [](const Column& c) { return HasTimeName(c) && HoldsClocks(c); };
  // Beside one row a day, a time of day that wanders under another name tells of some event.
  const auto other_clocks = [&](const Column& c) {
    return HoldsClocks(c) && !TimesAnEvent(c) &&
           (!DatesEachRow(date) || !c.profile.varies() || std::abs(c.index - date.index) == 1);
  };
  if (columns->TakeFirst(named_clocks, role) || columns->TakeFirst(other_clocks, role) ||
      columns->TakeFirst(named, role)) {
    columns->TakeFirst([](const Column& c) { return IsOneOf(Folded(c.profile.first), "am pm"); },
                       role);
  }
}

bool TakeDateAndClock(Columns* columns, std::vector<int>* role) {
  // Beside a "Date", the "13.05.00" of a "Time" is no date.
  const bool has_date = !columns->Find(NamedDate).empty();
  // One time with a time of day in every row is that of the export, or of the logger's start.
  const auto likely = [&](const Column& c) {
    if (has_date && c.Named(kClockNames) && !HoldsStamps(c) && HoldsDates(c)) return false;
    return !TimesAnEvent(c) && (c.profile.varies() || c.profile.rows == 1 || !HoldsStamps(c));
  };
  if (!TakeDated(likely, columns, role)) return false;
  TakeClock(columns, role);
  return true;
}

bool TakeCalendar(Columns* columns, std::vector<int>* role) {
  for (const absl::string_view part : {"year", "month", "day"}) {
    if (columns->Find([&](const Column& c) { return c.Named(part); }).empty()) return false;
  }
  for (const absl::string_view part : {"year", "month", "day", "hour", "minute", "second"}) {
    if (!columns->TakeFirst([&](const Column& c) { return c.Named(part); }, role)) break;
  }
  return true;
}

}  // namespace

absl::StatusOr<std::vector<int>> TakeTimeColumns(const ReadOptions& options, Columns* columns) {
  std::vector<int> role;
  if (options.time_columns.empty()) {
    const bool dated = TakeDateAndClock(columns, &role) || TakeCalendar(columns, &role) ||
                       TakeDated([](const Column&) { return true; }, columns, &role);
    if (!dated && !columns->TakeFirst(HasTimeName, &role) &&
        !columns->TakeFirst(HoldsClocks, &role)) {
      columns->TakeFirst(CountsTime, &role);
    }
  } else if (options.time_columns != std::vector<std::string>{"none"}) {
    FUSION_ASSIGN_OR_RETURN(role, columns->TakeNamed(options.time_columns));
  }
  columns->LeaveOut(
      [](const Column& c) {
        // "Ts" may be the temperature of a surface.
        return (HasTimeName(c) && !c.Named("ts")) || HoldsDates(c) || HoldsClocks(c) ||
               HoldsUnixTimes(c);
      },
      "holds times that no sensor goes by; see --time-column");
  return role;
}

}  // namespace fusion::table
