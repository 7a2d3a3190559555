#include "client/table/roster.h"

#include <algorithm>
#include <optional>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/table/names.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

constexpr absl::string_view kTruthWords =
    "reference ref truth groundtruth true actual observed target labels referenz référence "
    "referencia";

}  // namespace

Roster::Roster(const Roles& roles, const ReadOptions& options, Diagnostics* diagnostics)
    : roles_(roles), options_(options), diagnostics_(diagnostics) {
  const size_t first = roles.layout == Layout::kWide ? 0 : 1;
  for (size_t i = first; i < roles.value_columns.size(); ++i) {
    entries_.push_back({{roles.names[roles.value_columns[i]]}});
  }
}

std::optional<int> Roster::KnownEntryOf(const Record& record) {
  key_.clear();
  for (const int column : roles_.sensor_columns) absl::StrAppend(&key_, record.cells[column], "\n");
  const auto known = by_key_.find(key_);
  return known == by_key_.end() ? std::nullopt : std::optional(known->second);
}

absl::StatusOr<int> Roster::EntryOf(const Record& record) {
  constexpr size_t kLongestKey = 1024;
  if (const std::optional<int> known = KnownEntryOf(record)) return *known;

  const std::string column = core::Quoted(roles_.names[roles_.sensor_columns[0]]);
  if (key_.size() == roles_.sensor_columns.size()) {
    return diagnostics_->Error(record.line, absl::StrCat("column ", column, " names no sensor"));
  }
  if (key_.size() > kLongestKey) {
    return diagnostics_->Error(
        record.line, absl::StrCat("the sensor's name is longer than ", kLongestKey, " bytes"));
  }
  if (entries_.size() == kMaxColumns) {
    return diagnostics_->Error(
        record.line, absl::StrCat("column ", column, " names more sensors than the limit of ",
                                  kMaxColumns, "; check --sensor-column"));
  }
  Entry& entry = entries_.emplace_back();
  for (const int part : roles_.sensor_columns) entry.parts.emplace_back(record.cells[part]);
  return by_key_[key_] = static_cast<int>(entries_.size()) - 1;
}

// A long table's sensors are named by those of their parts that tell them apart.
std::vector<std::string> Roster::Names() const {
  const size_t columns = entries_.size() - by_key_.size();
  std::vector<bool> varies(roles_.sensor_columns.size());
  absl::flat_hash_set<std::vector<std::string>> without_spares;
  for (size_t i = columns; i < entries_.size(); ++i) {
    for (size_t part = 0; part < varies.size(); ++part) {
      if (entries_[i].parts[part] != entries_.back().parts[part]) varies[part] = true;
    }
    without_spares.emplace(entries_[i].parts.begin(),
                           entries_[i].parts.end() - roles_.spare_sensor_columns);
  }
  if (without_spares.size() == by_key_.size()) {
    varies.resize(varies.size() - roles_.spare_sensor_columns);
  }
  std::vector<std::string> names;
  for (size_t i = 0; i < entries_.size(); ++i) {
    std::vector<absl::string_view> telling;
    for (size_t part = 0;
         part < std::min(entries_[i].parts.size(), varies.size() + (i < columns ? 1 : 0)); ++part) {
      const bool tells = i < columns || varies[part] || by_key_.size() == 1;
      if (tells && !entries_[i].parts[part].empty()) telling.emplace_back(entries_[i].parts[part]);
    }
    names.push_back(telling.empty() ? "(unnamed)" : absl::StrJoin(telling, "/"));
  }
  return names;
}

std::string Roster::Mention(const std::string& name) const {
  return absl::StrCat(roles_.layout == Layout::kWide ? "column " : "sensor ", core::Quoted(name));
}

absl::StatusOr<int> Roster::Find(const std::vector<std::string>& names,
                                 const std::string& wanted) const {
  if (const std::optional<int> found = FindName(names, wanted)) return *found;
  std::vector<int> by_part;
  for (int i = 0; i < std::ssize(entries_); ++i) {
    if (FindName(entries_[i].parts, wanted)) by_part.push_back(i);
  }
  if (by_part.size() == 1) return by_part[0];
  return diagnostics_->Error(
      absl::StrCat("there is no ", Mention(wanted), "; there are ", QuotedList(names)));
}

absl::StatusOr<std::vector<int>> Roster::FindAll(const std::vector<std::string>& names,
                                                 const std::vector<std::string>& wanted, int label,
                                                 absl::string_view flag) const {
  std::vector<int> found;
  for (const std::string& name : wanted) {
    FUSION_ASSIGN_OR_RETURN(const int entry, Find(names, name));
    if (entry == label) {
      return diagnostics_->Error(
          absl::StrCat(core::Quoted(name), " is the label, so it cannot be among ", flag));
    }
    if (std::ranges::count(found, entry) == 0) found.push_back(entry);
  }
  std::ranges::sort(found, [&](int a, int b) { return NaturalLess(names[a], names[b]); });
  return found;
}

absl::StatusOr<std::vector<int>> Roster::ChooseSensors(const std::vector<std::string>& names,
                                                       int label,
                                                       const std::vector<int>& covariates) {
  const auto is_covariate = [&](int entry) { return std::ranges::count(covariates, entry) > 0; };
  FUSION_ASSIGN_OR_RETURN(std::vector<int> chosen,
                          FindAll(names, options_.sensors, label, "--sensors"));
  std::erase_if(chosen, is_covariate);
  for (int i = 0; options_.sensors.empty() && i < std::ssize(entries_); ++i) {
    const Series& series = entries_[i].series;
    if (i == label || is_covariate(i)) continue;
    if (series.textual()) {
      diagnostics_->Note(absl::StrCat("left out ", Mention(names[i]), ", which holds text such as ",
                                      core::Quoted(series.first_text())));
    } else if (!series.empty()) {
      chosen.push_back(i);
    } else if (roles_.layout == Layout::kLong || roles_.named[roles_.value_columns[i]]) {
      diagnostics_->Note(absl::StrCat("left out ", Mention(names[i]), ", which has no values"));
    }
  }
  if (chosen.empty() && !covariates.empty()) {
    return diagnostics_->Error("--covariates leaves no sensor to fuse");
  }
  if (chosen.empty()) {
    const auto texts =
        std::ranges::find_if(entries_, [](const Entry& e) { return e.series.textual(); });
    const std::string example =
        texts == entries_.end() ? ""
                                : ", only text such as " + core::Quoted(texts->series.first_text());
    return diagnostics_->Error(absl::StrCat(
        "no sensor has numbers among ", QuotedList(names.empty() ? roles_.names : names), example,
        "; check --delimiter, --header-line and --missing"));
  }
  std::ranges::sort(chosen, [&](int a, int b) { return NaturalLess(names[a], names[b]); });
  return chosen;
}

absl::Status Roster::Settle(char delimiter, Outline* outline) {
  const std::vector<std::string> names = Names();
  const absl::StatusOr<int> label = Find(names, options_.label.empty() ? "label" : options_.label);
  if (!label.ok() && !options_.label.empty()) return label.status();
  FUSION_ASSIGN_OR_RETURN(const std::vector<int> covariates,
                          FindAll(names, options_.covariates, label.value_or(-1), "--covariates"));
  FUSION_ASSIGN_OR_RETURN(const std::vector<int> sensors,
                          ChooseSensors(names, label.value_or(-1), covariates));
  std::vector<int> used = sensors;
  used.insert(used.end(), covariates.begin(), covariates.end());
  for (int place = 0; place < std::ssize(used); ++place) {
    entries_[used[place]].place = place;
    (place < std::ssize(sensors) ? outline->sensors : outline->covariates)
        .push_back(names[used[place]]);
  }
  if (label.ok()) {
    entries_[*label].place = kLabel;
    outline->label = names[*label];
    outline->binary_labels = entries_[*label].series.binary();
    used.push_back(*label);
  }

  for (const std::string& name : outline->sensors) {
    if (!label.ok() && options_.sensors.empty() && HasWord(name, kTruthWords)) {
      diagnostics_->Note(absl::StrCat(
          Mention(name), " is fused like any other; if it holds the truth, pass --label ",
          core::Quoted(name)));
    }
  }

  Series::Hints hints{.given = options_.decimal, .delimiter = delimiter};
  for (const Entry& entry : entries_) {
    if (!entry.series.textual()) entry.series.AddTo(&hints);
  }
  for (const int entry : used) {
    FUSION_RETURN_IF_ERROR(
        entries_[entry].series.Settle(Mention(names[entry]), hints, diagnostics_));
  }
  for (const int entry : sensors) outline->units.push_back(entries_[entry].series.unit());
  return absl::OkStatus();
}

}  // namespace fusion::table
