#include "client/ctl/csv.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/table/outline.h"
#include "config/values.h"
#include "core/model/time.h"

namespace fusion::ctl {
namespace {

void AppendShortest(double value, std::string* row) {
  // Left to itself, to_chars would write 100000 as 1e+05.
  const double size = std::abs(value);
  const bool plain = size == 0 || (size >= 1e-4 && size < 1e15);
  std::array<char, 48> text;
  const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
  row->append(text.data(), std::to_chars(text.begin(), text.end(), value, format).ptr);
}

// EnumWord, looked up once. A value that this release does not know has no word.
template <typename Enum, int Count>
absl::string_view CachedWord(Enum value) {
  static const auto words = [] {
    std::array<std::string, Count> all;
    for (int i = 1; i < Count; ++i) all[i] = config::EnumWord(static_cast<Enum>(i));
    return all;
  }();
  return words[value > 0 && value < Count ? value : 0];
}

}  // namespace

void AppendTime(core::Nanos time, bool dated, std::string* row) {
  if (dated) {
    row->append(core::FormatTime(time));
  } else {
    AppendShortest(static_cast<double>(time - table::kUndatedOrigin) / core::kSecond, row);
  }
}

void AppendNumber(double value, std::string* row) {
  *row += ',';
  if (std::isfinite(value)) AppendShortest(value, row);
}

void AppendText(absl::string_view text, std::string* row) {
  const absl::string_view visible = absl::StripLeadingAsciiWhitespace(text);
  const bool formula = !visible.empty() && absl::StrContains("=+-@", visible[0]);
  // Where the list separator is a semicolon, a spreadsheet cuts cells there too.
  const bool quoted = text.find_first_of(",;\t\"\r\n") != absl::string_view::npos;
  const absl::string_view quote = quoted ? "\"" : "";
  absl::StrAppend(row, ",", quote, formula ? "'" : "", absl::StrReplaceAll(text, {{"\"", "\"\""}}),
                  quote);
}

DecisionCsv::DecisionCsv(const v1::GroupSettings& settings, bool reasons, bool dated)
    : detection_(settings.kind() == v1::KIND_DETECTION), reasons_(reasons), dated_(dated) {
  const auto& levels = settings.fusion().quantiles();
  if (!detection_) levels_.assign(levels.begin(), levels.end());
}

std::string DecisionCsv::Header() const {
  std::string header = absl::StrCat("time,fused,", detection_ ? "alarm" : "low,high",
                                    ",sensor_count,quality,mode", reasons_ ? ",reason" : "");
  for (const double level : levels_) absl::StrAppend(&header, ",q", level);
  return header;
}

void DecisionCsv::AppendRow(const core::Decision& decision, std::string* row) const {
  AppendTime(decision.time, dated_, row);
  AppendNumber(decision.value, row);
  if (detection_) {
    row->append(decision.alarm ? ",1" : ",0");
  } else {
    AppendNumber(decision.low, row);
    AppendNumber(decision.high, row);
  }
  absl::StrAppend(row, ",", decision.sensor_count, ",",
                  CachedWord<v1::Quality, v1::Quality_ARRAYSIZE>(decision.quality), ",",
                  CachedWord<v1::Mode, v1::Mode_ARRAYSIZE>(decision.mode));
  if (reasons_) {
    absl::StrAppend(row, ",", CachedWord<v1::Reason, v1::Reason_ARRAYSIZE>(decision.reason));
  }
  for (const double level : levels_) {
    const auto quantile = std::ranges::find(decision.quantiles, level, &core::Quantile::level);
    AppendNumber(quantile == decision.quantiles.end() ? core::kMissing : quantile->value, row);
  }
}

}  // namespace fusion::ctl
