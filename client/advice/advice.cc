#include "client/advice/advice.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/advice/label_period.h"
#include "client/advice/mismatch.h"
#include "client/advice/quantity.h"
#include "client/advice/sample.h"
#include "client/table/names.h"
#include "config/values.h"
#include "core/model/errors.h"

namespace fusion::advice {
namespace {

// As one word that is safe to paste into a shell, or a stand-in where a list cannot hold them.
std::string AsFlagValue(const std::vector<std::string>& names) {
  constexpr size_t kLongest = 400;
  std::string list = absl::StrJoin(names, ",");
  if (list.size() > kLongest || std::ranges::count(list, ',') >= std::ssize(names) ||
      std::ranges::any_of(list, absl::ascii_iscntrl)) {
    return "A,B";
  }
  const auto plain = [](char c) { return absl::ascii_isalnum(c) || absl::StrContains("_-.,/", c); };
  if (std::ranges::all_of(list, plain)) return list;
  return absl::StrCat("'", absl::StrReplaceAll(list, {{"'", "'\\''"}}), "'");
}

std::string MismatchAdvice(const table::Outline& outline, const Mismatch& mismatch) {
  if (!mismatch.quantity_known) {
    return absl::StrCat(table::QuotedList(outline.sensors),
                        " seem to measure different things, so their fusion means little; name "
                        "those of one quantity with --sensors, or the others with --covariates");
  }
  std::vector<std::string> names;
  names.reserve(mismatch.others.size());
  for (const int index : mismatch.others) names.push_back(outline.sensors[index]);
  std::vector<std::string> covariates = outline.covariates;
  covariates.insert(covariates.end(), names.begin(), names.end());
  return absl::StrCat(table::QuotedList(names), names.size() == 1 ? " seems" : " seem",
                      " to measure something different from the other sensors; pass --covariates ",
                      AsFlagValue(covariates), " to use ", names.size() == 1 ? "it" : "them",
                      " only for corrections, or name those to fuse with --sensors");
}

// Empty if there is none.
absl::StatusOr<std::string> LabelAdvice(const table::Table& table, core::Nanos label_mean) {
  if (label_mean > 0) {
    FUSION_ASSIGN_OR_RETURN(const bool differ, LabelsDifferWithin(table, label_mean));
    if (!differ) return "";
    return absl::StrCat("the labels change within a period of ", config::DurationText(label_mean),
                        ", and only the first of each counts; check --label-mean and --time-zone");
  }
  FUSION_ASSIGN_OR_RETURN(const std::optional<core::Nanos> period, FindLabelPeriod(table));
  if (!period) return "";
  const std::string length = config::DurationText(*period);
  return absl::StrCat("the labels look like means over ", length,
                      ", but are taken as the truth of single steps; pass --label-mean ", length);
}

}  // namespace

absl::StatusOr<std::vector<std::string>> Advise(const table::Table& table,
                                                const v1::GroupSettings& settings,
                                                core::Nanos label_mean) {
  std::vector<std::string> advice;
  // Detectors may each measure what they like.
  if (settings.kind() == v1::KIND_DETECTION) return advice;
  FUSION_ASSIGN_OR_RETURN(const Sample sample, Sample::Of(table));
  const bool plain = settings.fusion().period() == 0 && !settings.fusion().cumulative();
  const std::optional<double> period = plain ? FindPeriod(sample) : std::nullopt;
  if (period) {
    advice.push_back(absl::StrFormat(
        "the values look like angles, whose plain mean is wrong where they wrap; pass --set "
        "fusion.period=%.7g",
        *period));
  }
  const bool cumulative = plain && !period && LooksCumulative(sample);
  if (cumulative) {
    advice.emplace_back(
        "the values look like running totals, whose resets would count as changes; pass --set "
        "fusion.cumulative=true");
  }
  // Totals that began or were reset at different times share neither a level nor an order.
  if (cumulative || settings.fusion().cumulative()) return advice;
  if (const Mismatch mismatch = FindMismatch(table.outline(), sample); !mismatch.others.empty()) {
    advice.push_back(MismatchAdvice(table.outline(), mismatch));
  }
  FUSION_ASSIGN_OR_RETURN(std::string on_labels, LabelAdvice(table, label_mean));
  if (!on_labels.empty()) advice.push_back(std::move(on_labels));
  return advice;
}

}  // namespace fusion::advice
