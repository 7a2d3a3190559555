#include "client/table/stamp_reader.h"

#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "client/table/names.h"

namespace fusion::table {

StampReader::StampReader(std::vector<int> columns, std::string format, absl::string_view name)
    : columns_(std::move(columns)),
      unit_(FindTimeUnit(format)),
      pattern_(unit_ == nullptr ? std::move(format) : ""),
      names_milliseconds_(absl::EndsWith(Folded(name), "ms") ||
                          absl::StrContains(Folded(name), "milli")) {}

std::optional<Stamp> StampReader::Read(const Record& record) {
  if (!pattern_.empty()) return ReadByPattern(Text(record));
  const absl::string_view first = record.cells[columns_[0]];
  if (columns_.size() == 1) return ReadOne(first);
  if (columns_.size() > 2 && first.size() == 4) return ReadCalendarColumns(record);
  const std::string text = Text(record);
  return ReadDateAndClock(first, Trimmed(absl::string_view(text).substr(first.size())));
}

std::string StampReader::Text(const Record& record) const {
  std::string text;
  for (const int column : columns_) {
    absl::StrAppend(&text, text.empty() ? "" : " ", record.cells[column]);
  }
  return text;
}

std::optional<Stamp> StampReader::ReadOne(absl::string_view text) {
  if (std::optional<Stamp> stamp = ReadStamp(text)) return stamp;
  const std::optional<TimeNumber> number = ReadTimeNumber(text);
  if (!number) return std::nullopt;
  if (unit_ == nullptr) {
    unit_ = &GuessTimeUnit(number->Approximate());
    if (names_milliseconds_ && unit_->flag != "ms") unit_ = FindTimeUnit("elapsed-ms");
  }
  return ToStamp(*number, *unit_);
}

std::optional<Stamp> StampReader::ReadByPattern(const std::string& text) const {
  absl::Time time;
  if (!absl::ParseTime(pattern_, text, &time, nullptr)) return std::nullopt;
  const absl::CivilDay day = absl::ToCivilDay(time, absl::UTCTimeZone());
  Stamp stamp{day, day};
  stamp.clock = absl::ToInt64Nanoseconds(time - absl::FromCivil(day, absl::UTCTimeZone()));
  for (const absl::string_view zoned : {"%z", "%Ez", "%s"}) {
    if (absl::StrContains(pattern_, zoned)) stamp.offset = 0;
  }
  return stamp;
}

std::optional<Stamp> StampReader::ReadDateAndClock(absl::string_view date,
                                                   absl::string_view clock) {
  std::optional<Stamp> stamp = ReadOne(date);
  if (!stamp || !stamp->HasDate() || clock.empty()) return std::nullopt;
  const std::optional<TimeNumber> number = ReadTimeNumber(clock);
  // A spreadsheet's part of a day. "00.30" is half past midnight, and no such part.
  if (number && number->whole == 0 && !absl::StartsWith(clock, "00")) {
    const std::optional<Stamp> part = ToStamp(*number, *FindTimeUnit("serial"));
    stamp->clock = part ? part->clock : std::nullopt;
    return stamp;
  }
  // After a date, "18.00.00", "1800" and "18" are all times of day.
  const std::optional<Stamp> time = ReadStamp(absl::StrCat("2000-01-01 ", clock));
  if (!time) return std::nullopt;
  stamp->clock = time->clock;
  stamp->offset = time->offset;
  return stamp;
}

std::optional<Stamp> StampReader::ReadCalendarColumns(const Record& record) const {
  constexpr absl::string_view kBefore = " -- ::";
  std::string text;
  for (size_t i = 0; i < columns_.size(); ++i) {
    if (i == kBefore.size()) return std::nullopt;
    absl::StrAppend(&text, kBefore.substr(i, 1), record.cells[columns_[i]]);
  }
  return ReadStamp(text);
}

}  // namespace fusion::table
