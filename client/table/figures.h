// Numbers for people.

#ifndef CLIENT_TABLE_FIGURES_H_
#define CLIENT_TABLE_FIGURES_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace fusion::table {

// "1 row", "2 rows".
std::string Counted(int64_t count, absl::string_view noun);

// Four significant digits, or "-" where there is no value.
std::string Figure(double value, bool present = true);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_FIGURES_H_
