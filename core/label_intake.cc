#include "core/label_intake.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/model/time.h"

namespace fusion::core {
namespace {

Refusal OutOfReach(const Pipeline& pipeline) {
  if (pipeline.journal().archive() == nullptr) {
    return {v1::REFUSAL_REASON_LIMIT, "a group without an archive cannot correct its labels"};
  }
  return {
      v1::REFUSAL_REASON_LIMIT,
      absl::StrCat("only the labels of steps after ", FormatTime(pipeline.CorrectableFrom() - 1),
                   " can still be corrected; a longer history.retention keeps later ones "
                   "within reach for longer")};
}

}  // namespace

Verdict CheckLabel(const Label& label, const v1::GroupSettings& settings, Nanos arrival) {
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
  return std::nullopt;
}

Verdict TakeLabel(const Label& label, const v1::GroupSettings& settings, Nanos arrival,
                  LabelMatcher& labels) {
  if (!std::isfinite(label.value)) return std::nullopt;
  if (Verdict refusal = CheckLabel(label, settings, arrival)) return refusal;
  return labels.Add(label);
}

Verdict TakeReplacement(const Label& label, state::v1::Corrections::Finding finding,
                        Pipeline& pipeline) {
  using state::v1::Corrections;
  if (finding == Corrections::FINDING_OUT_OF_REACH) return OutOfReach(pipeline);
  if (finding == Corrections::FINDING_OTHER_RANGE) {
    return Invalid(
        "a mean is corrected only as a whole, and a mean replaces only a mean of the same steps; "
        "retract the old labels first");
  }
  if (finding == Corrections::FINDING_NO_HISTORY) {
    return Refusal{v1::REFUSAL_REASON_LIMIT,
                   "this daemon's history lacks steps that the correction needs; see "
                   "history.max_bytes, or ask another daemon of the cluster"};
  }
  const bool found = finding == Corrections::FINDING_REPLACES;
  if (found && label.end == 0) return std::nullopt;
  const bool withdrawn = pipeline.labels().Withdraw(label);
  if (std::isnan(label.value)) {
    if (found || withdrawn) return std::nullopt;
    return Refusal{v1::REFUSAL_REASON_UNKNOWN_STEP, "there is no label to retract at that time"};
  }
  if (found && label.mean) return std::nullopt;
  Verdict refusal = pipeline.labels().Add(label);
  if (refusal && refusal->reason == v1::REFUSAL_REASON_UNKNOWN_STEP && found) return std::nullopt;
  if (!refusal || refusal->reason != v1::REFUSAL_REASON_DUPLICATE) return refusal;
  if (label.time < pipeline.CorrectableFrom() || pipeline.journal().archive() == nullptr) {
    return OutOfReach(pipeline);
  }
  refusal->message += ", since a request cannot replace a label that it brought itself";
  return refusal;
}

std::string CorrectionText(const state::v1::Corrections& corrections) {
  using state::v1::Amendment;
  const auto& amendments = corrections.amendments();
  const auto [first, last] = std::ranges::minmax_element(amendments, {}, &Amendment::time_ns);
  const int replaced = std::ranges::count_if(amendments, &Amendment::has_value);
  if (amendments.size() == 1) {
    return absl::StrCat("the label at ", FormatTime(first->time_ns()), " was ",
                        replaced == 0 ? "retracted" : absl::StrCat("replaced by ", first->value()));
  }
  return absl::StrCat(amendments.size(), " labels from ", FormatTime(first->time_ns()), " to ",
                      FormatTime(last->time_ns()), " were ",
                      replaced == 0                   ? "retracted"
                      : replaced == amendments.size() ? "replaced"
                                                      : "replaced or retracted");
}

Label ReplacementOf(const v1::Label& label, Nanos arrival) {
  return {label.time_ns() == 0 ? arrival : label.time_ns(), label.end_time_ns(),
          label.has_value() && std::isfinite(label.value()) ? label.value() : kMissing,
          label.mean()};
}

void TakeLabels(const google::protobuf::RepeatedPtrField<v1::Label>& labels,
                const v1::GroupSettings& settings, SeriesOwners& series, Pipeline& pipeline,
                GroupWrite& write) {
  const bool from_series = series.BeginRequest(write.series, write.series.labels(), labels.size(),
                                               [](int /*index*/) { return absl::string_view(); });
  for (int index = 0; index < labels.size(); ++index) {
    const v1::Label& label = labels[index];
    if (label.replace()) {
      const Label replacement = ReplacementOf(label, write.arrival);
      const bool planned = !write.corrections_failed && index < write.corrections->findings_size();
      Verdict refusal = CheckLabel(replacement, settings, write.arrival);
      if (!refusal) {
        refusal = TakeReplacement(replacement,
                                  planned ? write.corrections->findings(index)
                                          : state::v1::Corrections::FINDING_NO_HISTORY,
                                  pipeline);
      }
      write.refusals.Add("labels", index, refusal);
      continue;
    }
    if (!label.has_value()) continue;
    const Nanos time = write.Stamped(label.time_ns());
    Verdict refusal;
    if (from_series && !CheckTime(time, write.arrival)) {
      refusal = series.Judge({index, "", time, true}, ToNanos(settings.step())).refusal;
      if (refusal) refusal->message.insert(0, "the group's truth: ");
    }
    if (!refusal) {
      refusal = TakeLabel({time, label.end_time_ns(), label.value(), label.mean()}, settings,
                          write.arrival, pipeline.labels());
    }
    write.refusals.Add("labels", index, refusal);
  }
}

}  // namespace fusion::core
