#include "core/label_intake.h"

#include <cmath>

#include "absl/strings/str_cat.h"

namespace fusion::core {

Verdict TakeLabel(const Label& label, v1::Kind kind, Nanos arrival, LabelMatcher& labels) {
  if (!std::isfinite(label.value)) return std::nullopt;
  if (kind == v1::KIND_DETECTION && (label.value < 0 || label.value > 1)) {
    return Invalid(absl::StrCat("a detection's label is from 0 to 1, not ", label.value));
  }
  if (Verdict refusal = CheckTime(label.time, arrival)) return refusal;
  if (label.end != 0) {
    if (Verdict refusal = CheckTime(label.end, arrival)) return refusal;
    if (label.end <= label.time) return Invalid("end_time_ns must be later than time_ns");
  }
  return labels.Add(label);
}

}  // namespace fusion::core
