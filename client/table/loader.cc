#include "client/table/loader.h"

#include <cmath>
#include <vector>

#include "client/table/roles.h"
#include "client/table/roster.h"
#include "client/table/timeline.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

class Loader {
 public:
  Loader(const Roles& roles, const ReadOptions& options, Diagnostics* diagnostics)
      : roles_(roles),
        diagnostics_(diagnostics),
        gaps_(options.missing),
        timeline_(roles, options, diagnostics),
        roster_(roles, options, diagnostics),
        wide_(roles.layout == Layout::kWide) {}

  absl::StatusOr<SortedRows> Load(Records* records, Outline* outline) {
    FUSION_RETURN_IF_ERROR(records->ForEach([&](const Record& row) { return Survey(row); }));
    FUSION_RETURN_IF_ERROR(roster_.Settle(records->delimiter(), outline));
    FUSION_RETURN_IF_ERROR(timeline_.Settle(wide_ ? 1 : std::ssize(roster_.entries())));
    outline->layout = roles_.layout;
    outline->time_source = timeline_.Source();
    outline->dated = timeline_.dated();
    outline->zone = timeline_.zone();

    values_.assign(wide_ ? outline->Inputs().size() + 1 : 1, core::kMissing);
    SortedRows rows(values_.size());
    FUSION_RETURN_IF_ERROR(records->ForEach(
        [&](const Record& row) { return wide_ ? AddStep(row, &rows) : AddReading(row, &rows); }));
    FUSION_RETURN_IF_ERROR(rows.Finish());
    return rows;
  }

 private:
  absl::Status Survey(const Record& record) {
    FUSION_ASSIGN_OR_RETURN(const bool is_data, timeline_.Survey(record));
    if (!is_data) return absl::OkStatus();
    for (int i = 0; i < std::ssize(roles_.value_columns); ++i) {
      int entry = wide_ ? i : i - 1;
      if (!wide_ && i == 0) {
        FUSION_ASSIGN_OR_RETURN(entry, roster_.EntryOf(record));
      }
      const absl::string_view text = record.cells[roles_.value_columns[i]];
      roster_.entries()[entry].series.Survey(record.line, text, gaps_.Read(text));
    }
    surveyed_line_ = record.line;
    return absl::OkStatus();
  }

  absl::StatusOr<double> Value(const Record& record, const Roster::Entry& entry, int role) const {
    const absl::string_view text = record.cells[roles_.value_columns[role]];
    return entry.series.Read(record.line, text, gaps_.Read(text), diagnostics_);
  }

  absl::Status AddStep(const Record& record, SortedRows* rows) {
    if (record.line > surveyed_line_) return Enough();  // A logger may still be writing.
    FUSION_ASSIGN_OR_RETURN(const std::optional<core::Nanos> time, timeline_.Read(record, 0));
    if (!time) return absl::OkStatus();
    for (int i = 0; i < std::ssize(roles_.value_columns); ++i) {
      const Roster::Entry& entry = roster_.entries()[i];
      if (entry.place == Roster::kLeftOut) continue;
      double& value = entry.place == Roster::kLabel ? values_.back() : values_[entry.place];
      FUSION_ASSIGN_OR_RETURN(value, Value(record, entry, i));
    }
    return rows->Add({*time, timeline_.newest_first() ? -record.line : record.line}, values_);
  }

  absl::Status AddReading(const Record& record, SortedRows* rows) {
    if (record.line > surveyed_line_) return Enough();
    const std::optional<int> known = roster_.KnownEntryOf(record);
    if (!known) return absl::OkStatus();  // The survey noted it as no data.
    FUSION_ASSIGN_OR_RETURN(const std::optional<core::Nanos> time, timeline_.Read(record, *known));
    for (int i = 0; time && i < std::ssize(roles_.value_columns); ++i) {
      const Roster::Entry& entry = roster_.entries()[i == 0 ? *known : i - 1];
      if (entry.place == Roster::kLeftOut) continue;
      FUSION_ASSIGN_OR_RETURN(values_[0], Value(record, entry, i));
      if ((i > 0 || entry.place == Roster::kLabel) && std::isnan(values_[0])) continue;
      FUSION_RETURN_IF_ERROR(rows->Add({*time, entry.place}, values_));
    }
    return absl::OkStatus();
  }

  const Roles& roles_;
  Diagnostics* diagnostics_;
  GapWords gaps_;
  Timeline timeline_;
  Roster roster_;
  bool wide_;
  int64_t surveyed_line_ = 0;
  std::vector<double> values_;
};

}  // namespace

absl::StatusOr<SortedRows> LoadRows(Records* records, const ReadOptions& options,
                                    Diagnostics* diagnostics, Outline* outline) {
  FUSION_ASSIGN_OR_RETURN(const Roles roles, AssignRoles(records, options, diagnostics));
  return Loader(roles, options, diagnostics).Load(records, outline);
}

}  // namespace fusion::table
