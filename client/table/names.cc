#include "client/table/names.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// No-break, narrow, ideographic and zero-width spaces, and a stray byte-order mark.
constexpr absl::string_view kWideSpaces[] = {"\u00a0", "\u202f", "\u3000", "\u200b", "\ufeff"};

bool IsBlank(char c) { return static_cast<unsigned char>(c) <= ' '; }
bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }

// Pads each run of digits, so that plain comparison orders numbers by size.
std::string NaturalKey(absl::string_view name) {
  constexpr size_t kDigits = 20;
  std::string key;
  for (size_t i = 0; i < name.size();) {
    const size_t end = std::min(name.find_first_not_of("0123456789", i), name.size());
    if (end == i) {
      key += absl::ascii_tolower(name[i++]);
      continue;
    }
    key.append(kDigits - std::min(kDigits, end - i), '0').append(name.data() + i, end - i);
    i = end;
  }
  return key;
}

}  // namespace

absl::string_view Trimmed(absl::string_view text) {
  for (size_t before = 0; before != text.size();) {
    while (!text.empty() && IsBlank(text.front())) text.remove_prefix(1);
    while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
    if (text.empty() || (IsAscii(text.front()) && IsAscii(text.back()))) break;
    before = text.size();
    for (const absl::string_view space : kWideSpaces) {
      text = absl::StripSuffix(absl::StripPrefix(text, space), space);
    }
  }
  return text;
}

std::string Folded(absl::string_view name) {
  std::string folded;
  for (const char c : name) {
    if (!IsAscii(c) || absl::ascii_isalnum(c)) folded += absl::ascii_tolower(c);
  }
  return folded;
}

bool IsOneOf(absl::string_view word, absl::string_view list) {
  if (word.empty() || absl::StrContains(word, ' ')) return false;
  for (size_t at = list.find(word); at != absl::string_view::npos; at = list.find(word, at + 1)) {
    const size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && (end == list.size() || list[end] == ' ')) return true;
  }
  return false;
}

std::vector<std::string> WordsOf(absl::string_view name) {
  std::vector<std::string> words;
  char before = ' ';
  const auto in_word = [](char c) { return !IsAscii(c) || absl::ascii_isalnum(c); };
  for (const char c : name) {
    const bool starts = !in_word(before) || absl::ascii_isdigit(c) != absl::ascii_isdigit(before) ||
                        (absl::ascii_isupper(c) && absl::ascii_islower(before));
    if (in_word(c) && starts) words.emplace_back();
    if (in_word(c)) words.back() += absl::ascii_tolower(c);
    before = c;
  }
  return words;
}

bool HasWord(absl::string_view name, absl::string_view list) {
  return std::ranges::any_of(WordsOf(name),
                             [&](const std::string& word) { return IsOneOf(word, list); });
}

std::string Stem(absl::string_view name) {
  std::string stem;
  for (const std::string& word : WordsOf(name)) {
    if (word.size() > 1 && !absl::ascii_isdigit(word[0])) stem += word;
  }
  return stem;
}

bool IsTimeName(absl::string_view name) {
  constexpr absl::string_view kNames =
      "time timestamp datetime date ts epoch unix unixtime unixtimestamp lastchanged lastupdated "
      "createdat recordedat utc zeit zeitstempel zeitpunkt datum uhrzeit fecha hora heure "
      "horodatage tijd tid czas Время Дата время дата 时间 日期 日時 時刻 日付 시간 날짜";
  constexpr absl::string_view kSuffixes = "utc gmt local iso s sec ms us ns unix epoch";
  const std::string folded = Folded(name.substr(0, name.find_first_of("([,")));
  for (size_t cut = 1; cut < std::min<size_t>(folded.size(), 16); ++cut) {
    const absl::string_view whole = folded;
    if (cut > 2 && IsOneOf(whole.substr(cut), kSuffixes) && IsOneOf(whole.substr(0, cut), kNames)) {
      return true;
    }
  }
  return IsOneOf(folded, kNames);
}

std::optional<int> FindName(std::span<const std::string> names, absl::string_view wanted) {
  wanted = Trimmed(wanted);
  auto found = std::ranges::find_if(names, [&](const std::string& name) { return name == wanted; });
  if (found == names.end()) {
    found = std::ranges::find_if(
        names, [&](const std::string& name) { return absl::EqualsIgnoreCase(name, wanted); });
  }
  if (found == names.end()) return std::nullopt;
  return static_cast<int>(found - names.begin());
}

bool NaturalLess(absl::string_view a, absl::string_view b) {
  const int order = NaturalKey(a).compare(NaturalKey(b));
  return order != 0 ? order < 0 : a < b;
}

std::string QuotedList(std::span<const std::string> names) {
  constexpr size_t kShown = 8;
  std::string list;
  for (size_t i = 0; i < std::min(names.size(), kShown); ++i) {
    absl::StrAppend(&list, i == 0 ? "" : ", ", core::Quoted(names[i]));
  }
  if (names.size() > kShown) absl::StrAppend(&list, " and ", names.size() - kShown, " more");
  return list;
}

}  // namespace fusion::table
