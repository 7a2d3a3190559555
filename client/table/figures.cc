#include "client/table/figures.h"

#include <cmath>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace fusion::table {

std::string Counted(int64_t count, absl::string_view noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string LagText(int64_t lag) {
  if (lag == 0) return "";
  return absl::StrCat(" (", Counted(std::abs(lag), "step"),
                      lag > 0 ? " behind it)" : " ahead of it)");
}

std::string Figure(double value, bool present) {
  if (!present || !std::isfinite(value)) return "-";
  const double size = std::abs(value);
  return size >= 999.95 && size < 1e9 ? absl::StrFormat("%.0f", value)
                                      : absl::StrFormat("%#.4g", value);
}

absl::string_view ReasonText(v1::Reason reason) {
  switch (reason) {
    case v1::REASON_DISTRUSTED_SENSORS:
      return "only distrusted sensors were left";
    case v1::REASON_OUTSIDE_LEARNED:
      return "the value was far outside all that the labels had shown";
    case v1::REASON_SENSORS_CONFLICT:
      return "the sensors were in open conflict";
    case v1::REASON_REFERENCE_CONFLICT:
      return "the labels contradicted all the sensors";
    default:
      return "the daemon said so, without a reason that this release knows";
  }
}

}  // namespace fusion::table
