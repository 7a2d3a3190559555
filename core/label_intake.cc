#include "core/label_intake.h"

#include <cmath>

#include "absl/strings/str_cat.h"

namespace fusion::core {

Verdict TakeLabel(const Label& label, const v1::GroupSettings& settings, Nanos arrival,
                  LabelMatcher& labels) {
  if (!std::isfinite(label.value)) return std::nullopt;
  const v1::Kind kind = settings.kind();
  if (kind == v1::KIND_DETECTION && (label.value < 0 || label.value > 1)) {
    return Invalid(absl::StrCat("a detection's label is from 0 to 1, not ", label.value));
  }
  if (Verdict refusal = CheckTime(label.time, arrival)) return refusal;
  if (label.end != 0) {
    if (Verdict refusal = CheckTime(label.end, arrival)) return refusal;
    if (label.end <= label.time) return Invalid("end_time_ns must be later than time_ns");
  }
  if (label.mean && label.end == 0) return Invalid("a mean needs the end_time_ns of its range");
  if (label.mean && (kind == v1::KIND_DETECTION || settings.fusion().cumulative())) {
    return Invalid("a label can be a mean only in a measurement group that is not cumulative");
  }
  return labels.Add(label);
}

}  // namespace fusion::core
