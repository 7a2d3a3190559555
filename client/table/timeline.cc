#include "client/table/timeline.h"

#include <algorithm>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "client/table/cell.h"
#include "client/table/names.h"
#include "client/table/outline.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// A group takes no earlier time, and 64 bits of nanoseconds hold few later ones.
constexpr int kFirstYear = 1980;
constexpr int kLastYear = 2200;

// The time on the stamp's own clock, counted as if that were UTC. Far years are cut to fit.
core::Nanos WallClock(const absl::CivilDay& day, const Stamp& stamp) {
  return std::clamp<int64_t>(day - kUnixEpoch, 0, 90'000) * kDay + stamp.clock.value_or(0);
}

// Whether a row without a time is a footer or a row of totals, and not damaged data.
bool IsSummaryRow(const Record& record) {
  constexpr absl::string_view kWords =
      "total totals grandtotal sum average avg mean median min max minimum maximum count stddev "
      "summe gesamt mittelwert moyenne totale totaal";
  const auto first = std::ranges::find_if_not(record.cells, &absl::string_view::empty);
  if ((*first)[0] == '#' && ReadCell(*first).kind == Cell::kText && first->back() != '#') {
    return true;
  }
  return IsOneOf(Folded(*first), kWords) ||
         std::ranges::none_of(record.cells, [](absl::string_view cell) {
           return ReadCell(cell).kind == Cell::kNumber;
         });
}

}  // namespace

Timeline::Timeline(const Roles& roles, const ReadOptions& options, Diagnostics* diagnostics)
    : roles_(roles),
      options_(options),
      diagnostics_(diagnostics),
      stamps_(
          roles.time_columns, options.time_format,
          roles.time_columns.empty() ? absl::string_view() : roles.names[roles.time_columns[0]]) {}

absl::Status Timeline::BadTime(const Record& record, absl::string_view problem) const {
  return diagnostics_->Error(
      record.line, absl::StrCat(core::Quoted(stamps_.Text(record)), " in column ",
                                core::Quoted(roles_.names[roles_.time_columns[0]]), " ", problem));
}

absl::StatusOr<std::optional<Stamp>> Timeline::StampOf(const Record& record) {
  if (std::optional<Stamp> stamp = stamps_.Read(record)) return stamp;
  if (!IsSummaryRow(record)) {
    return BadTime(record,
                   "is not a time; mend the row, or pass --time-format (such as \"%d/%m/%Y "
                   "%H:%M\") or --time-column");
  }
  diagnostics_->NoteLine(record.line, "skipped, as a remark or a total without a time");
  return std::nullopt;
}

absl::StatusOr<bool> Timeline::Survey(const Record& record) {
  if (roles_.time_columns.empty()) return true;
  FUSION_ASSIGN_OR_RETURN(const std::optional<Stamp> stamp, StampOf(record));
  if (!stamp) return false;
  Weigh(record, *stamp, DateOrder::kDayFirst);
  Weigh(record, *stamp, DateOrder::kMonthFirst);
  if (ambiguous_line_ == 0 && stamp->day_first != stamp->month_first) {
    ambiguous_line_ = record.line;
    ambiguous_text_ = stamps_.Text(record);
    dotted_ = stamp->dotted;
  }
  any_date_ = any_date_ || stamp->HasDate();
  any_without_zone_ = any_without_zone_ || !stamp->offset;
  return true;
}

void Timeline::Weigh(const Record& record, const Stamp& stamp, DateOrder order) {
  Hypothesis& hypothesis = hypotheses_[static_cast<int>(order)];
  if (hypothesis.failed_line > 0) return;
  if (stamp.HasDate() && !stamp.Day(order)) {
    hypothesis.failed_line = record.line;
    hypothesis.failed_text = stamps_.Text(record);
    return;
  }
  const core::Nanos time = WallClock(stamp.Day(order).value_or(kUnixEpoch), stamp);
  const core::Nanos last = hypothesis.last.value_or(time);
  const bool new_day = time / kDay != last / kDay;
  if (new_day && std::abs(time - last) <= 12 * kHour) hypothesis.runs_on = true;
  // Where there are no dates, the long way back is midnight passing.
  const bool wraps = !stamp.HasDate() && std::abs(time - last) > 12 * kHour;
  if (time != last) ++((time > last) != wraps ? hypothesis.rises : hypothesis.falls);
  hypothesis.last = time;
}

absl::Status Timeline::Settle(int series) {
  paces_.resize(series);
  if (roles_.time_columns.empty()) return absl::OkStatus();
  FUSION_RETURN_IF_ERROR(SettleZone());
  FUSION_RETURN_IF_ERROR(SettleDateOrder());
  const Hypothesis& chosen = hypotheses_[static_cast<int>(order_)];
  direction_ = chosen.falls > chosen.rises ? -1 : 1;
  // A file may list one sensor after another, and may span a few years of clock changes.
  const int64_t turns = std::min(chosen.rises, chosen.falls);
  ordered_ = turns <= 2 * series + (chosen.rises + chosen.falls) / 1000;
  if (turns > 0) diagnostics_->Note("the rows were not in order of time, and were sorted");
  return absl::OkStatus();
}

absl::Status Timeline::SettleZone() {
  // Loggers put a fixed zone into the name: "Date Time, GMT-05:00".
  const std::string& name = roles_.names[roles_.time_columns[0]];
  const size_t named = std::min(name.find("GMT"), name.find("UTC"));
  const std::string zone = !options_.time_zone.empty()  ? options_.time_zone
                           : named != std::string::npos ? name.substr(named, name.find(')') - named)
                                                        : "";
  if (zone.empty()) return absl::OkStatus();
  const std::optional<Stamp> fixed = ReadStamp("0:00 " + zone);
  absl::TimeZone loaded;
  if (!options_.time_zone.empty() && absl::LoadTimeZone(zone, &loaded)) {
    zone_ = loaded;
  } else if (fixed && fixed->offset) {
    zone_ = absl::FixedTimeZone(static_cast<int>(*fixed->offset / core::kSecond));
  } else if (!options_.time_zone.empty()) {
    return diagnostics_->Error(absl::StrCat("unknown --time-zone ", core::Quoted(zone),
                                            "; pass a name such as Europe/Berlin, or +01:00"));
  }
  return absl::OkStatus();
}

absl::Status Timeline::SettleDateOrder() {
  const auto& [day_first, month_first] = hypotheses_;
  if (options_.date_order) {
    order_ = *options_.date_order;
    const Hypothesis& given = hypotheses_[static_cast<int>(order_)];
    if (given.failed_line == 0) return absl::OkStatus();
    return diagnostics_->Error(given.failed_line, absl::StrCat(core::Quoted(given.failed_text),
                                                               " is no date in this --date-order"));
  }
  if (day_first.failed_line > 0 && month_first.failed_line > 0) {
    return diagnostics_->Error(
        day_first.failed_line,
        absl::StrCat(core::Quoted(day_first.failed_text), " has the month first, but ",
                     core::Quoted(month_first.failed_text), " on line ", month_first.failed_line,
                     " has the day first; write all dates one way, or pass --time-format"));
  }
  if (day_first.failed_line > 0) order_ = DateOrder::kMonthFirst;
  if (day_first.failed_line + month_first.failed_line > 0 || ambiguous_line_ == 0) {
    return absl::OkStatus();
  }
  if (day_first.runs_on == month_first.runs_on && !dotted_) {
    return diagnostics_->Error(
        ambiguous_line_, absl::StrCat(core::Quoted(ambiguous_text_),
                                      " is ambiguous: no row shows whether the day or the month "
                                      "comes first; pass --date-order day-first or month-first"));
  }
  const bool by_rows = day_first.runs_on != month_first.runs_on;
  if (by_rows && month_first.runs_on) order_ = DateOrder::kMonthFirst;
  diagnostics_->Note(absl::StrCat(
      "line ", ambiguous_line_, ": ", core::Quoted(ambiguous_text_), " is read with the ",
      order_ == DateOrder::kDayFirst ? "day" : "month", " first, ",
      by_rows ? "since only then do the rows run on past midnight" : "as dates with dots are",
      "; see --date-order"));
  return absl::OkStatus();
}

absl::StatusOr<std::optional<core::Nanos>> Timeline::Read(const Record& record, int series) {
  if (roles_.time_columns.empty()) return kUndatedOrigin + ++rows_read_ * core::kSecond;
  FUSION_ASSIGN_OR_RETURN(const std::optional<Stamp> stamp, StampOf(record));
  if (!stamp) return std::nullopt;
  Pace& pace = paces_[series];
  core::Nanos time = 0;
  if (const std::optional<absl::CivilDay>& day = stamp->Day(order_); !day) {
    if (any_date_) return BadTime(record, "has no date, though other rows have one");
    time = FromTimeOfDay(stamp->clock.value_or(0), pace);
  } else if (day->year() < kFirstYear || day->year() > kLastYear) {
    return BadTime(record, absl::StrCat("is not in the years ", kFirstYear, " to ", kLastYear,
                                        "; mend the row, or pass --time-format, or --time-column "
                                        "none to number the rows"));
  } else if (stamp->offset) {
    time = WallClock(*day, *stamp) - *stamp->offset;
  } else {
    FUSION_ASSIGN_OR_RETURN(time, FromWallClock(record, WallClock(*day, *stamp), pace));
  }
  if (pace.last && time != *pace.last) pace.interval = direction_ * (time - *pace.last);
  pace.last = time;
  return time;
}

core::Nanos Timeline::FromTimeOfDay(core::Nanos clock, const Pace& pace) const {
  constexpr core::Nanos kFarthest = 10'000 * kDay;
  if (!pace.last) return kUndatedOrigin + clock;
  const core::Nanos time = *pace.last / kDay * kDay + clock;
  const bool wraps = direction_ * (time - *pace.last) < -kHour;
  return std::clamp(time + (wraps ? direction_ * kDay : 0), kUndatedOrigin - kFarthest / 2,
                    kUndatedOrigin + kFarthest);
}

absl::StatusOr<core::Nanos> Timeline::FromWallClock(const Record& record, core::Nanos wall,
                                                    const Pace& pace) {
  if (!zone_) {
    if (!ClocksWentBack(wall, pace)) return wall;
    return BadTime(record,
                   "repeats an hour, as when the clocks go back; pass --time-zone with the zone's "
                   "name, such as Europe/Berlin, or UTC if the clock did not change");
  }
  const absl::TimeZone::TimeInfo info =
      zone_->At(absl::CivilSecond(kUnixEpoch) + wall / core::kSecond);
  if (info.kind == absl::TimeZone::TimeInfo::SKIPPED) {
    return BadTime(record, "falls in the hour that the clocks skip; check --time-zone");
  }
  const core::Nanos earlier = absl::ToUnixNanos(info.pre) + wall % core::kSecond;
  const core::Nanos later = absl::ToUnixNanos(info.post) + wall % core::kSecond;
  // Of a repeated hour's two times, take the first that carries the rows on.
  const core::Nanos first = direction_ > 0 ? earlier : later;
  const bool passed = pace.last && direction_ * (first - *pace.last) <= 0;
  return passed ? (direction_ > 0 ? later : earlier) : first;
}

bool Timeline::ClocksWentBack(core::Nanos wall, const Pace& pace) const {
  if (!pace.last || !ordered_) return false;
  const core::Nanos move = direction_ * (wall - *pace.last);
  if (move > 0 || move <= -kHour) return false;
  const bool restores_pace = pace.interval > 0 && move + kHour <= pace.interval + pace.interval / 2;
  const absl::CivilHour hour = absl::CivilHour(kUnixEpoch) + wall / kHour;
  const bool night_of_change = absl::GetWeekday(hour) == absl::Weekday::sunday &&
                               hour.hour() <= 3 && (hour.month() >= 10 || hour.month() == 4);
  if (move == 0) return night_of_change && (pace.interval == kHour || pace.interval == 0);
  return restores_pace ? pace.interval <= kHour : night_of_change && move <= -kHour / 4;
}

bool Timeline::dated() const {
  const TimeUnit* unit = stamps_.unit();
  return any_date_ && (unit == nullptr || unit->origin != TimeUnit::kStart);
}

std::string Timeline::Source() const {
  if (roles_.time_columns.empty()) return "no time column, so rows are numbered";
  std::vector<std::string> names;
  names.reserve(roles_.time_columns.size());
  for (const int column : roles_.time_columns) names.push_back(roles_.names[column]);
  std::string source = absl::StrCat("time in ", QuotedList(names));
  if (stamps_.unit() != nullptr) absl::StrAppend(&source, " as ", stamps_.unit()->description);
  if (!any_date_) absl::StrAppend(&source, " as times of day");
  if (ambiguous_line_ > 0) {
    absl::StrAppend(&source, order_ == DateOrder::kDayFirst ? ", day first" : ", month first");
  }
  if (dated() && any_without_zone_) {
    absl::StrAppend(&source, ", taken as ", zone_ ? zone_->name() : "UTC");
  }
  if (newest_first()) absl::StrAppend(&source, ", newest first");
  return source;
}

}  // namespace fusion::table
