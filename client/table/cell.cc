#include "client/table/cell.h"

#include <fast_float/fast_float.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/table/names.h"
#include "core/model/powers_of_ten.h"

namespace fusion::table {
namespace {

constexpr absl::string_view kGapWords =
    "na n/a <na> nan nat null (null) \\n none nil - -- --- – — ? . unavailable unknown undefined "
    "missing ∞ -∞";
constexpr absl::string_view kTrueWords =
    "true yes on y t wahr ja vrai oui verdadero verdadeiro vero waar sant prawda ИСТИНА";
constexpr absl::string_view kFalseWords =
    "false no off n f falsch nein faux non falso onwaar falskt fałsz faŁsz ЛОЖЬ";
// No word above, and no number with its unit, is longer.
constexpr size_t kLongestValue = 64;

std::optional<double> PlainNumber(absl::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  if (fast_float::from_chars(text.data(), end, value).ptr != end || text.empty()) return {};
  return value;
}

// Whether these are thousands as in "1,234,567", or as India writes them: "12,34,567".
bool IsGrouped(absl::string_view digits, char separator) {
  const std::vector<absl::string_view> groups = absl::StrSplit(digits, separator);
  if (groups[0].empty() || groups[0].size() > 3 || groups[0][0] == '0') return false;
  for (size_t i = 1; i + 1 < groups.size(); ++i) {
    if (groups[i].size() != 3 && (groups[i].size() != 2 || separator != ',')) return false;
  }
  return groups.back().size() == 3;
}

// `digits` has no sign, and any spaces or apostrophes in it have become "_".
double NumberWith(absl::string_view digits, char decimal, char thousands) {
  const size_t whole_size = std::min(digits.find_first_of("eE"), digits.find(decimal));
  std::string plain(digits.substr(0, whole_size));
  const char separator = absl::StrContains(plain, '_') ? '_' : thousands;
  if (absl::StrContains(plain, separator) && !IsGrouped(plain, separator)) return core::kMissing;
  std::erase(plain, separator);
  if (plain.find_first_not_of("0123456789") != std::string::npos) return core::kMissing;
  for (const char c : absl::ClippedSubstr(digits, whole_size)) {
    if (c == thousands) return core::kMissing;
    plain += c == decimal ? '.' : c;
  }
  const double value = PlainNumber(plain).value_or(core::kMissing);
  return std::isfinite(value) ? value : core::kMissing;
}

// Cuts the unit off "21.5 °C" or "45%".
absl::string_view TakeUnit(absl::string_view* text) {
  const auto in_number = [&](size_t i) {
    const absl::string_view rest = text->substr(i);
    if (absl::ascii_isdigit(rest[0]) || absl::StrContains(".,'+- ", rest[0])) return 1;
    if (rest[0] == 'e' || rest[0] == 'E') return rest.find_first_of("+-0123456789") == 1 ? 1 : 0;
    if (absl::StartsWith(rest, "\u00a0")) return 2;
    const bool mark = absl::StartsWith(rest, "\u202f") || absl::StartsWith(rest, "’");
    return mark ? 3 : 0;
  };
  size_t end = 0;
  while (end < text->size() && in_number(end) > 0) end += in_number(end);
  const absl::string_view unit = text->substr(end);
  *text = Trimmed(text->substr(0, end));
  return unit;
}

bool IsUnit(absl::string_view unit) {
  constexpr size_t kLongestUnit = 12;
  return unit.size() <= kLongestUnit && unit.find_first_of(" :;,|\t-") == absl::string_view::npos &&
         (unit[0] == '%' || !absl::ascii_ispunct(unit[0])) &&
         !(unit.size() > 1 && unit.substr(unit.size() - 2).find_first_not_of("0123456789") > 1);
}

Cell FormattedNumber(absl::string_view text) {
  const bool negative = absl::ConsumePrefix(&text, "-") || absl::ConsumePrefix(&text, "−");
  if (!negative) absl::ConsumePrefix(&text, "+");
  const absl::string_view unit = TakeUnit(&text);
  if (text.empty() || (!unit.empty() && !IsUnit(unit))) return {};
  std::string digits(text);
  if (digits.find_first_not_of("0123456789.,") != std::string::npos) {
    absl::StrReplaceAll({{" ", "_"}, {"\u00a0", "_"}, {"\u202f", "_"}, {"'", "_"}, {"’", "_"}},
                        &digits);
  }
  const double sign = negative ? -1 : 1;
  const Cell cell{Cell::kNumber, sign * NumberWith(digits, '.', ','),
                  sign * NumberWith(digits, ',', '.'), unit};
  return std::isnan(cell.with_point) && std::isnan(cell.with_comma) ? Cell{} : cell;
}

// Such as "#N/A", "#DIV/0!" and their translations.
bool IsSpreadsheetError(absl::string_view lower) {
  return lower.size() > 2 && lower[0] == '#' &&
         (lower.back() == '!' || lower.back() == '?' ||
          IsOneOf(lower, "#n/a #nv #n/d #n/b #na #Н/Д"));
}

Cell Word(absl::string_view text) {
  const std::string lower = absl::AsciiStrToLower(text);
  if (IsOneOf(lower, kGapWords) || lower == "+inf") return {Cell::kGap};
  if (IsOneOf(lower, kTrueWords)) return {Cell::kNumber, 1, 1};
  if (IsOneOf(lower, kFalseWords)) return {Cell::kNumber, 0, 0};
  return {IsSpreadsheetError(lower) ? Cell::kSpreadsheetError : Cell::kText};
}

// The value of a plain number such as "1.234", had its point set thousands apart.
double AsThousands(absl::string_view unsigned_text, size_t point, double value) {
  if (point == absl::string_view::npos) return value;
  const bool grouped =
      unsigned_text.size() - point == 4 && point >= 1 && point <= 3 && unsigned_text[0] != '0';
  return grouped ? std::round(value * 1000) : core::kMissing;
}

// Any cell but an empty one.
[[gnu::noinline]] Cell ReadAnyCell(absl::string_view text) {
  if (const std::optional<double> value = PlainNumber(text)) {
    if (!std::isfinite(*value)) return {Cell::kGap};
    const absl::string_view digits = absl::StripPrefix(text, "-");
    const size_t point = digits.find('.');
    const bool scientific = point != digits.npos && digits.find_first_of("eE") != digits.npos;
    return {Cell::kNumber, *value,
            scientific ? core::kMissing : AsThousands(digits, point, *value)};
  }
  if (text.size() > kLongestValue) return {};
  // Exports for Excel write ="007" to keep a cell as it is.
  if (text.size() > 2 && absl::StartsWith(text, "=\"") && text.back() == '"') {
    text = text.substr(2, text.size() - 3);
    if (text.empty()) return {Cell::kGap};
  }
  const Cell number = FormattedNumber(text);
  return number.kind == Cell::kNumber ? number : Word(text);
}

}  // namespace

// Nearly every cell is a few digits and perhaps a point, which one division turns into a double.
Cell ReadCell(absl::string_view text) {
  // A double holds a whole number of that many digits exactly.
  constexpr size_t kMostDigits = 15;
  if (text.empty()) return {Cell::kGap};
  const bool negative = text[0] == '-';
  const absl::string_view digits(text.data() + (negative ? 1 : 0),
                                 text.size() - (negative ? 1 : 0));
  if (digits.empty() || digits.size() > kMostDigits) return ReadAnyCell(text);
  int64_t whole = 0;
  size_t point = absl::string_view::npos;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (absl::ascii_isdigit(digits[i])) {
      whole = 10 * whole + (digits[i] - '0');
    } else if (digits[i] == '.' && i > 0 && point == absl::string_view::npos) {
      point = i;
    } else {
      return ReadAnyCell(text);
    }
  }
  const size_t decimals = point == absl::string_view::npos ? 0 : digits.size() - 1 - point;
  const double value =
      (negative ? -1.0 : 1.0) * static_cast<double>(whole) / core::kPowersOfTen[decimals];
  return {Cell::kNumber, value, AsThousands(digits, point, value)};
}

}  // namespace fusion::table
