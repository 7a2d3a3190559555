// Compares, orders and lists the names of columns and sensors.

#ifndef CLIENT_TABLE_NAMES_H_
#define CLIENT_TABLE_NAMES_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace fusion::table {

// Without the spaces, of any width, and the control characters at either end.
absl::string_view Trimmed(absl::string_view text);

// In lower case, without ASCII spaces and punctuation: "Entity ID" and "entity_id" are one name.
std::string Folded(absl::string_view name);

// Whether `word` is in `list`, whose words are set apart by single spaces.
bool IsOneOf(absl::string_view word, absl::string_view list);

// In lower case, cut at punctuation, digits and capitals: "gpsLat_2" is "gps", "lat" and "2".
std::vector<std::string> WordsOf(absl::string_view name);

// Whether one of the name's words is in `list`.
bool HasWord(absl::string_view name, absl::string_view list);

// What is left of a name without its numbers and single letters. Sensors of one kind often share
// it, as "temp_a" and "Temp2" do, or "a" and "b".
std::string Stem(absl::string_view name);

// Whether a column's name says that it holds times, as "Timestamp" and "Zeit (UTC)" do.
bool IsTimeName(absl::string_view name);

// Where `wanted` stands in `names`. Letter case counts only when it tells two names apart.
std::optional<int> FindName(std::span<const std::string> names, absl::string_view wanted);

// Orders "mote2" before "Mote10".
bool NaturalLess(absl::string_view a, absl::string_view b);

// The first few names in quotes, and how many more there are.
std::string QuotedList(std::span<const std::string> names);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_NAMES_H_
