#include "client/table/columns.h"

#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {

bool Column::Named(absl::string_view words) const { return IsOneOf(Folded(written), words); }

Columns::Columns(const std::vector<std::string>& written, std::vector<Profile> profiles,
                 const ReadOptions& options, Diagnostics* diagnostics)
    : diagnostics_(diagnostics) {
  absl::flat_hash_map<std::string, int> uses;
  for (int i = 0; i < std::ssize(written); ++i) {
    const std::string base = written[i].empty() ? absl::StrCat("column", i + 1) : written[i];
    std::string name = base;
    while (!uses.try_emplace(name, 1).second) name = absl::StrCat(base, " (", ++uses[base], ")");
    if (name != base) {
      diagnostics->Note(
          absl::StrCat("column ", i + 1, " repeats a name, so it is called ", core::Quoted(name)));
    }
    const bool label =
        absl::EqualsIgnoreCase(name, options.label.empty() ? "label" : options.label);
    const bool covariate = FindName(options.covariates, name).has_value();
    columns_.push_back({.index = i,
                        .written = written[i],
                        .name = name,
                        .profile = std::move(profiles[i]),
                        .is_label = label,
                        .is_covariate = covariate,
                        .asked_for = label || covariate || FindName(options.sensors, name)});
    names_.push_back(std::move(name));
  }
}

std::vector<int> Columns::Find(Test test) const {
  std::vector<int> found;
  for (const Column& column : columns_) {
    if (!column.taken && test(column)) found.push_back(column.index);
  }
  return found;
}

std::vector<int> Columns::TakeAll(Test test) {
  std::vector<int> found = Find(test);
  for (const int index : found) columns_[index].taken = true;
  return found;
}

bool Columns::TakeFirst(Test test, std::vector<int>* role) {
  const std::vector<int> found = Find(test);
  if (found.empty()) return false;
  columns_[found[0]].taken = true;
  role->push_back(found[0]);
  return true;
}

void Columns::LeaveOut(int index, absl::string_view reason) {
  columns_[index].taken = true;
  diagnostics_->Note(
      absl::StrCat("left out column ", core::Quoted(names_[index]), ", which ", reason));
}

void Columns::LeaveOut(Test test, absl::string_view reason) {
  for (const int index : Find([&](const Column& c) { return !c.asked_for && test(c); })) {
    LeaveOut(index, reason);
  }
}

absl::StatusOr<std::vector<int>> Columns::TakeNamed(const std::vector<std::string>& names) {
  std::vector<int> found;
  for (const std::string& name : names) {
    const std::optional<int> index = FindName(names_, name);
    if (!index) {
      return diagnostics_->Error(absl::StrCat("there is no column ", core::Quoted(name),
                                              "; there are ", QuotedList(names_)));
    }
    columns_[*index].taken = true;
    found.push_back(*index);
  }
  return found;
}

}  // namespace fusion::table
