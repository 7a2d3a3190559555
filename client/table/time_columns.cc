#include "client/table/time_columns.h"

#include "absl/strings/match.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

bool HasTimeName(const Column& c) { return IsTimeName(c.written) && c.profile.filled > 0; }
bool HoldsDates(const Column& c) { return c.profile.Mostly(c.profile.dates); }
bool HoldsClocks(const Column& c) { return c.profile.Mostly(c.profile.clocks); }
bool HoldsStamps(const Column& c) { return HoldsDates(c) && c.profile.dates_have_clocks; }

bool HoldsUnixTimes(const Column& c) {
  constexpr double kEarliest = 3e8;
  if (!c.profile.Numeric() || c.profile.smallest < kEarliest || c.asked_for) return false;
  const std::string name = Folded(c.written);
  return IsTimeName(c.written) || absl::StrContains(name, "time") ||
         absl::EndsWith(c.written, "_ts") || (c.index == 0 && name.empty() && c.profile.Monotone());
}

// Alone, these names say too little: "T" is as often a temperature.
bool CountsTime(const Column& c) {
  return c.index == 0 && c.profile.Monotone() && !c.asked_for &&
         (c.written == "t" || c.Named("step seconds elapsed elapsedtime millis xvalue"));
}

bool TakeWholeTime(Columns* columns, std::vector<int>* role) {
  return columns->TakeFirst([](const Column& c) { return HasTimeName(c) && HoldsStamps(c); },
                            role) ||
         columns->TakeFirst(HoldsUnixTimes, role) || columns->TakeFirst(HoldsStamps, role);
}

bool TakeDateAndClock(Columns* columns, std::vector<int>* role) {
  const auto named_dates = [](const Column& c) { return HasTimeName(c) && HoldsDates(c); };
  const auto serials = [](const Column& c) {
    return HasTimeName(c) && c.Named("date datum fecha");
  };
  if (!columns->TakeFirst(named_dates, role) && !columns->TakeFirst(HoldsDates, role) &&
      !columns->TakeFirst(serials, role)) {
    return false;
  }
  const auto named_clocks = [](const Column& c) {
    return c.Named("time hour uhrzeit zeit heure hora") && c.profile.filled > 0;
  };
  if (columns->TakeFirst(HoldsClocks, role) || columns->TakeFirst(named_clocks, role)) {
    columns->TakeFirst([](const Column& c) { return IsOneOf(Folded(c.profile.first), "am pm"); },
                       role);
  }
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
    const bool dated = TakeWholeTime(columns, &role) || TakeDateAndClock(columns, &role) ||
                       TakeCalendar(columns, &role);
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
        return (HasTimeName(c) && !c.Named("ts")) || HoldsDates(c) || HoldsUnixTimes(c);
      },
      "holds times that no sensor goes by; see --time-column");
  return role;
}

}  // namespace fusion::table
