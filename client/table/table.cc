#include "client/table/table.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/table/cadence.h"
#include "client/table/figures.h"
#include "client/table/loader.h"
#include "client/table/roster.h"
#include "client/table/sheet_csv.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

static_assert(Reading::kLabel == Roster::kLabel);

// Finds the span of time and the step, and notes repeated times.
absl::Status MeasureTimes(const SortedRows& rows, Diagnostics* diagnostics, Outline* outline) {
  const bool wide = outline->layout == Layout::kWide;
  Cadence cadence;
  std::vector<std::optional<core::Nanos>> last(outline->sensors.size());
  int64_t repeats = 0;
  int64_t repeat_line = 0;
  double last_value = core::kMissing;
  int64_t conflicts = 0;
  int64_t conflicting_sensor = 0;
  FUSION_RETURN_IF_ERROR(rows.ForEach([&](SortedRows::Key key, std::span<const double> values) {
    if (outline->rows++ == 0) outline->first_time = key.time;
    outline->last_time = key.time;
    if (!wide && (key.rank == Reading::kLabel || key.rank >= std::ssize(last))) {
      return absl::OkStatus();
    }
    std::optional<core::Nanos>& before = last[wide ? 0 : key.rank];
    if (before) cadence.Add(key.time - *before);
    if (wide && before == key.time && repeats++ == 0) repeat_line = std::abs(key.rank);
    const bool differs = std::islessgreater(std::exchange(last_value, values[0]), values[0]);
    if (!wide && before == key.time && differs && conflicts++ == 0) conflicting_sensor = key.rank;
    before = key.time;
    return absl::OkStatus();
  }));
  outline->step = cadence.Step();
  if (conflicts > 0) {
    diagnostics->Note(absl::StrCat("a sensor has two different readings at one time in ",
                                   Counted(conflicts, "place"), ", first ",
                                   core::Quoted(outline->sensors[conflicting_sensor]),
                                   ", and only the later row counts; if another column tells them "
                                   "apart, pass --sensor-column for each"));
  }
  if (repeats > 0) {
    diagnostics->Note(absl::StrCat(
        "line ", repeat_line, repeats > 1 ? absl::StrCat(" and ", repeats - 1, " more") : "",
        ": the time repeats another row's, so the row is a step of its own one nanosecond later; "
        "if a column names the sensor, pass --sensor-column"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Table> Table::Open(const std::string& path, ReadOptions options) {
  FUSION_ASSIGN_OR_RETURN(File file, File::Open(path));
  Diagnostics diagnostics(path == "-" ? "standard input" : path);
  Bytes bytes(std::move(file), &diagnostics);
  FUSION_ASSIGN_OR_RETURN(const bool workbook, bytes.StartsWith("PK\x03\x04"));
  if (workbook) {
    FUSION_ASSIGN_OR_RETURN(File csv, SheetAsCsv(&bytes, options.sheet, &diagnostics));
    bytes = Bytes(std::move(csv), &diagnostics);
    options.encoding.clear();
    options.delimiter = ',';
  } else if (!options.sheet.empty()) {
    return diagnostics.Error("this is not an .xlsx workbook, so it has no --sheet");
  }
  Lines lines(std::move(bytes), options.encoding, &diagnostics);
  FUSION_ASSIGN_OR_RETURN(const std::unique_ptr<Records> records,
                          Records::Open(&lines, options, &diagnostics));
  Outline outline;
  FUSION_ASSIGN_OR_RETURN(SortedRows rows,
                          LoadRows(records.get(), options, &diagnostics, &outline));
  FUSION_RETURN_IF_ERROR(MeasureTimes(rows, &diagnostics, &outline));
  outline.notes = diagnostics.Notes();
  return Table(std::move(outline), std::move(rows));
}

absl::Status Table::ForEachRow(absl::FunctionRef<absl::Status(const Row&)> visit) const {
  if (outline_.layout == Layout::kLong) return ForEachCollatedRow(visit);
  core::Nanos time = 0;
  return rows_.ForEach([&](SortedRows::Key key, std::span<const double> values) {
    time = std::max(key.time, time + 1);
    return visit({time, values.first(values.size() - 1), values.back()});
  });
}

absl::Status Table::ForEachCollatedRow(absl::FunctionRef<absl::Status(const Row&)> visit) const {
  std::vector<double> values(outline_.Inputs().size(), core::kMissing);
  Row row{0, values, core::kMissing};
  bool has_readings = false;
  FUSION_RETURN_IF_ERROR(ForEachReading([&](const Reading& reading) {
    if (const core::Nanos start = reading.time - reading.time % outline_.step; start != row.time) {
      if (std::exchange(has_readings, false)) FUSION_RETURN_IF_ERROR(visit(row));
      std::ranges::fill(values, core::kMissing);
      row = {start, values, core::kMissing};
    }
    if (reading.sensor != Reading::kLabel) {
      values[reading.sensor] = reading.value;
      has_readings = true;
    } else if (std::isnan(row.label)) {
      row.label = reading.value;
    }
    return absl::OkStatus();
  }));
  return has_readings ? visit(row) : absl::OkStatus();
}

absl::Status Table::ForEachReading(absl::FunctionRef<absl::Status(const Reading&)> visit) const {
  if (outline_.layout != Layout::kLong) return absl::FailedPreconditionError("the table is wide");
  return rows_.ForEach([&](SortedRows::Key key, std::span<const double> values) {
    return visit({key.time, static_cast<int>(key.rank), values[0]});
  });
}

}  // namespace fusion::table
