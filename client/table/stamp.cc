#include "client/table/stamp.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/table/names.h"

namespace fusion::table {
namespace {

constexpr absl::string_view kMonths[] = {
    "jan january januar jän janv janvier ene enero gen gennaio januari janeiro",
    "feb february februar févr février febrero febbraio februari fev fevereiro",
    "mar march mär mrz märz mars marzo mrt maart março",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maio maj",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro"};

// Words that tell nothing: weekdays, ordinal endings, and what joins the parts of a date.
constexpr absl::string_view kFillers =
    "at de um à uhr klo kl st nd rd th 年 月 日 년 월 일 г mon tue wed thu fri sat sun monday "
    "tuesday wednesday thursday friday saturday sunday";

// Hours ahead of UTC. CST and IST are left out, since each names several zones.
constexpr std::pair<absl::string_view, int> kZones[] = {
    {"z utc gmt wet", 0}, {"cet mez bst west", 1},
    {"cest mesz eet", 2}, {"eest msk", 3},
    {"jst kst", 9},       {"aest", 10},
    {"aedt", 11},         {"nzst", 12},
    {"nzdt", 13},         {"edt", -4},
    {"est cdt", -5},      {"mdt", -6},
    {"mst pdt", -7},      {"pst", -8}};

constexpr std::array kSeparators = {' ', '-', '/', '.', ',', '_', ':', '@'};

std::optional<absl::CivilDay> ValidDay(int year, int month, int day) {
  const absl::CivilDay civil(year, month, day);
  if (civil.month() != month || civil.day() != day) return std::nullopt;
  return civil;
}

// Takes the parts of a stamp from left to right, and then judges what it has.
class StampScanner {
 public:
  explicit StampScanner(absl::string_view text) : rest_(text) {}

  std::optional<Stamp> Scan() {
    while (!rest_.empty()) {
      if (!TakePart()) return std::nullopt;
    }
    if (!SettleClock() || !SettleDate()) return std::nullopt;
    return stamp_;
  }

 private:
  struct Digits {
    int value = 0;
    int count = 0;
  };

  bool AtDigit(size_t i = 0) const { return i < rest_.size() && absl::ascii_isdigit(rest_[i]); }
  bool DateIsWhole() const { return fields_ + (month_ > 0 ? 1 : 0) == 3; }

  bool TakePart() {
    const char next = rest_[0];
    if (AtDigit()) return TakeNumber();
    if ((next == '+' || next == '-') && stamp_.clock && AtDigit(1)) return TakeOffset();
    if ((next == '(' || next == '[') && stamp_.offset) {  // The zone again, by name.
      rest_ = {};
    } else if (std::ranges::count(kSeparators, next) > 0) {
      if (next == '.' && fields_ == 1) stamp_.dotted = true;
      rest_.remove_prefix(1);
    } else if (!absl::ConsumePrefix(&rest_, "\u202f") && !absl::ConsumePrefix(&rest_, "\u00a0")) {
      return TakeWord();
    }
    return true;
  }

  Digits TakeDigits(int most) {
    Digits digits;
    for (; digits.count < most && AtDigit(); ++digits.count, rest_.remove_prefix(1)) {
      digits.value = digits.value * 10 + (rest_[0] - '0');
    }
    return digits;
  }

  bool TakeNumber() {
    size_t length = 0;
    while (AtDigit(length)) ++length;
    const bool before_colon = length <= 2 && AtDigit(length + 1) && rest_[length] == ':';
    if (before_colon || DateIsWhole()) return !stamp_.clock && TakeClock(length);
    if (length == 8 && fields_ == 0 && rest_.size() > 8 && absl::StrContains("T _-", rest_[8])) {
      for (const int count : {4, 2, 2}) field_[fields_++] = TakeDigits(count);
      return true;
    }
    if (length > 4 || length == 3) return false;
    field_[fields_++] = TakeDigits(4);
    return true;
  }

  bool TakeClock(size_t length) {
    const bool packed = length == 4 || length == 6;
    if (length > 2 && !packed) return false;
    const int hour = TakeDigits(2).value;
    const char separator = packed || rest_.empty() ? '\0' : rest_[0];
    int later[2] = {};
    for (int& part : later) {
      if (!packed) {
        if (!AtDigit(1) || rest_[0] != separator || !absl::StrContains(":.-h", separator)) break;
        rest_.remove_prefix(1);
      }
      part = TakeDigits(2).value;
      if (&part == &later[1]) stamp_.clock = TakeFraction();
    }
    stamp_.clock =
        stamp_.clock.value_or(0) + (hour * 60 + later[0]) * kMinute + later[1] * core::kSecond;
    return *stamp_.clock <= kDay && later[0] < 60 && later[1] <= 60;
  }

  core::Nanos TakeFraction() {
    if (!AtDigit(1) || !absl::StrContains(".,:", rest_[0])) return 0;
    rest_.remove_prefix(1);
    Digits fraction = TakeDigits(9);
    while (AtDigit()) rest_.remove_prefix(1);
    for (; fraction.count < 9; ++fraction.count) fraction.value *= 10;
    return fraction.value;
  }

  bool TakeOffset() {
    const int sign = rest_[0] == '-' ? -1 : 1;
    rest_.remove_prefix(1);
    const int hours = TakeDigits(2).value;
    absl::ConsumePrefix(&rest_, ":");
    const int minutes = TakeDigits(2).value;
    stamp_.offset = sign * (hours * 60 + minutes) * kMinute;
    return hours <= 14 && minutes < 60;
  }

  bool TakeWord() {
    // The two letters of ISO 8601 are in most stamps, and need no search.
    if (rest_[0] == 'T' && AtDigit(1)) return absl::ConsumePrefix(&rest_, "T");
    if (rest_ == "Z" && !stamp_.offset) {
      stamp_.offset = 0;
      return absl::ConsumePrefix(&rest_, "Z");
    }
    std::string word;
    for (; !rest_.empty(); rest_.remove_prefix(1)) {
      const char c = rest_[0];
      const bool within_meridiem = (word == "a" || word == "p") && (c == '.' || c == ' ');
      if (within_meridiem) continue;
      if (!absl::ascii_isalpha(c) && absl::ascii_isascii(c)) break;
      word += absl::ascii_tolower(c);
    }
    return !word.empty() && (word == "t" || TakeMeridiem(word) || TakeZone(word) ||
                             TakeMonth(word) || IsOneOf(word, kFillers));
  }

  bool TakeZone(absl::string_view word) {
    if (stamp_.offset && DateIsWhole()) return true;  // Go writes both: "+0530 IST".
    for (const auto& [names, hours] : kZones) {
      if (!IsOneOf(word, names)) continue;
      stamp_.offset = hours * kHour;
      return true;
    }
    return false;
  }

  bool TakeMeridiem(absl::string_view word) {
    const bool afternoon = IsOneOf(word, "pm 下午 午後 오후");
    if (!afternoon && !IsOneOf(word, "am 上午 午前 오전")) return false;
    afternoon_ = afternoon;
    return true;
  }

  bool TakeMonth(absl::string_view word) {
    if (month_ > 0 || fields_ == 3) return false;
    for (int month = 0; month < 12; ++month) {
      if (IsOneOf(word, kMonths[month])) month_ = month + 1;
    }
    return month_ > 0;
  }

  bool SettleClock() {
    constexpr core::Nanos kNoon = 12 * kHour;
    if (!afternoon_) return true;
    if (!stamp_.clock || *stamp_.clock >= kNoon + kHour) return false;
    stamp_.clock = *stamp_.clock % kNoon + (*afternoon_ ? kNoon : 0);
    return true;
  }

  bool SettleDate() {
    if (fields_ == 0 && month_ == 0) return stamp_.clock.has_value();
    if (!DateIsWhole()) return false;
    const bool year_first = field_[0].count == 4;
    const Digits written = field_[year_first ? 0 : fields_ - 1];
    if (written.count == 1) return false;
    const int year = written.value + (written.count == 4 ? 0 : written.value < 70 ? 2000 : 1900);
    if (month_ > 0) {
      stamp_.day_first = stamp_.month_first = ValidDay(year, month_, field_[year_first].value);
    } else if (year_first) {
      stamp_.day_first = stamp_.month_first = ValidDay(year, field_[1].value, field_[2].value);
    } else {
      stamp_.day_first = ValidDay(year, field_[1].value, field_[0].value);
      stamp_.month_first = ValidDay(year, field_[0].value, field_[1].value);
    }
    return stamp_.HasDate();
  }

  absl::string_view rest_;
  Stamp stamp_;
  // The numbers of the date, in the order written.
  Digits field_[3];
  int fields_ = 0;
  // The month, if it was written as a word.
  int month_ = 0;
  std::optional<bool> afternoon_;
};

}  // namespace

std::optional<Stamp> ReadStamp(absl::string_view text) {
  constexpr size_t kLongestStamp = 100;
  if (text.size() > kLongestStamp) return std::nullopt;
  return StampScanner(text).Scan();
}

}  // namespace fusion::table
