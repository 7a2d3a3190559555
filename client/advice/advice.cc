#include "client/advice/advice.h"

#include "absl/strings/str_cat.h"
#include "client/advice/mismatch.h"
#include "client/advice/sample.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::advice {
namespace {

std::string MismatchAdvice(const table::Outline& outline, const Mismatch& mismatch) {
  if (!mismatch.quantity_known) {
    return absl::StrCat(table::QuotedList(outline.sensors),
                        " seem to measure different things, so their fusion means little; name "
                        "those of one quantity with --sensors");
  }
  std::vector<std::string> names;
  names.reserve(mismatch.others.size());
  for (const int index : mismatch.others) names.push_back(outline.sensors[index]);
  return absl::StrCat(table::QuotedList(names), names.size() == 1 ? " seems" : " seem",
                      " to measure something different from the other sensors; name those to fuse "
                      "with --sensors");
}

}  // namespace

absl::StatusOr<std::vector<std::string>> Advise(const table::Table& table,
                                                const v1::GroupSettings& settings) {
  std::vector<std::string> advice;
  // Detectors may each measure what they like.
  if (settings.kind() == v1::KIND_DETECTION) return advice;
  FUSION_ASSIGN_OR_RETURN(const Sample sample, Sample::Of(table));
  if (const Mismatch mismatch = FindMismatch(table.outline(), sample); !mismatch.others.empty()) {
    advice.push_back(MismatchAdvice(table.outline(), mismatch));
  }
  return advice;
}

}  // namespace fusion::advice
