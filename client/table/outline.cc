#include "client/table/outline.h"

#include "absl/strings/str_cat.h"
#include "client/table/figures.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {

std::vector<std::string> Outline::Inputs() const {
  std::vector<std::string> inputs = sensors;
  inputs.insert(inputs.end(), covariates.begin(), covariates.end());
  return inputs;
}

std::string Describe(const Outline& outline) {
  const std::string covariates = absl::StrCat(Counted(std::ssize(outline.covariates), "covariate"),
                                              " (", QuotedList(outline.covariates), "); ");
  return absl::StrCat(outline.layout == Layout::kWide ? "wide" : "long", " table of ",
                      Counted(outline.rows, "row"), "; ", outline.time_source, "; ",
                      Counted(static_cast<int64_t>(outline.sensors.size()), "sensor"), " (",
                      QuotedList(outline.sensors), "); ",
                      outline.covariates.empty() ? "" : covariates,
                      outline.label.empty() ? "no label" : "label " + core::Quoted(outline.label));
}

}  // namespace fusion::table
