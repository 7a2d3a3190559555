#include "core/fusion/reporting/expert_words.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/fusion/families/registry.h"

namespace fusion::core {
namespace {

std::string CalibratedInWords(absl::string_view rule) {
  const auto has = [rule](absl::string_view word) { return absl::StrContains(rule, word); };
  if (has("pooled")) return "the corrected readings, each weighted by how well it fits the labels";
  const char* subject = has("mean of")        ? "the mean reading"
                        : has("median of")    ? "the median reading"
                        : has("consensus of") ? "the readings' consensus"
                                              : "this sensor";
  const char* labels = has("newest") ? "the last few" : has("recent") ? "recent" : "all";
  return absl::StrCat(subject, ", corrected for offset", has("fitted") ? " and gain" : "", " by ",
                      labels, " labels");
}

std::string LabelExpertInWords(absl::string_view rule) {
  if (rule == "newest label") return "the newest label, repeated";
  if (rule == "mean label") return "the mean of the labels";
  if (rule == "moved label") return "the newest label, moved on as the sensors have moved since";
  return "the sensors' answer, corrected by its errors at the newest labels";
}

}  // namespace

std::string ExpertInWords(v1::Family family, const Expert& expert) {
  switch (family) {
    case v1::FAMILY_SENSOR:
      return "this sensor, as it reads";
    case v1::FAMILY_MEAN:
      return "the mean of all readings";
    case v1::FAMILY_MAXIMUM:
      return "the largest reading";
    case v1::FAMILY_MINIMUM:
      return "the smallest reading";
    case v1::FAMILY_MEDIAN:
      return "the median of all readings";
    case v1::FAMILY_SUBSET_MEAN:
      return "the mean of these sensors";
    case v1::FAMILY_SUBSET_MAXIMUM:
      return "the largest reading of these sensors";
    case v1::FAMILY_SUBSET_MINIMUM:
      return "the smallest reading of these sensors";
    case v1::FAMILY_SUBSET_MEDIAN:
      return "the median of these sensors";
    case v1::FAMILY_CONSENSUS:
      return "the mean of the readings, each weighted by how well it agrees with the others";
    case v1::FAMILY_BLEND:
      return "an uneven mean of these two sensors";
    case v1::FAMILY_CALIBRATED:
      return CalibratedInWords(expert.rule);
    case v1::FAMILY_STACK:
      return "a linear fit of the label to the leading sensors";
    case v1::FAMILY_LABEL:
      return LabelExpertInWords(expert.rule);
    case v1::FAMILY_REGRESSION:
      return "a linear fit to the sensors, any covariates, their trends and the time";
    case v1::FAMILY_TREES:
      return "decision trees on the sensors, any covariates, their trends and the time";
    default:
      return absl::StrCat("an expert of the family ", FamilyName(family));
  }
}

}  // namespace fusion::core
