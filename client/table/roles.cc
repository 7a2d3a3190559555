#include "client/table/roles.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/table/columns.h"
#include "client/table/device_column.h"
#include "client/table/long_finder.h"
#include "client/table/metadata.h"
#include "client/table/names.h"
#include "client/table/time_columns.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// Folded.
constexpr absl::string_view kCounterNames =
    "index idx row rowid rownum rownumber rowname rownames record no nr id entryid unnamed0 "
    "unnamed01";

// `time` is the first column of times, or -1.
bool NumbersRows(const Column& c, int time, bool has_header) {
  constexpr int kConvincingRows = 20;
  const Profile& profile = c.profile;
  if (profile.filled == 0) return false;
  if (c.index == 0 && has_header && Folded(c.written).empty()) return true;
  if (c.Named(kCounterNames) && profile.Monotone() && (profile.whole || c.index <= 2)) {
    return profile.rises + profile.falls == profile.numbers - 1;
  }
  return c.index <= 2 && profile.Counter() && !NamesDeviceOrValue(c) &&
         (c.index < time || (c.index == 0 && profile.rows >= kConvincingRows));
}

// A table with several devices and several quantities is neither wide nor long as it stands.
absl::Status AskForLongColumns(const Columns& columns, const LongColumns& found,
                               const std::vector<int>& quantities, const Diagnostics& diagnostics) {
  if (found.sensor.empty()) {
    return diagnostics.Error("pass --sensor-column to say which of these names the sensor: " +
                             QuotedList(columns.names()));
  }
  std::vector<std::string> names;
  names.reserve(quantities.size());
  for (const int index : quantities) names.push_back(columns[index].name);
  return diagnostics.Error(absl::StrCat(
      core::Quoted(columns[found.sensor[0]].name),
      " names the sensor of each row; pass --value-column to say which of ",
      QuotedList(names.empty() ? columns.names() : names), " to fuse, or --layout wide"));
}

void TakeLong(const LongColumns& found, Columns* columns, Roles* roles) {
  roles->layout = Layout::kLong;
  roles->sensor_columns = found.sensor;
  roles->spare_sensor_columns = found.spare;
  roles->value_columns = found.value;
  columns->TakeAll([&](const Column& c) {
    return c.index == found.value[0] || std::ranges::count(found.sensor, c.index) > 0;
  });
  columns->TakeFirst([](const Column& c) { return c.is_label; }, &roles->value_columns);
  for (const int index : columns->TakeAll([](const Column& c) { return c.is_covariate; })) {
    roles->value_columns.push_back(index);
  }
  columns->LeaveOut([](const Column& c) { return !c.written.empty() || c.profile.filled > 0; },
                    "is neither the time, the sensor nor the value");
}

}  // namespace

absl::StatusOr<Roles> AssignRoles(Records* records, const ReadOptions& options,
                                  Diagnostics* diagnostics) {
  FUSION_ASSIGN_OR_RETURN(std::vector<Profile> profiles, ProfileColumns(records));
  if (profiles.size() == 1 && profiles[0].numbers == 0 &&
      records->names()[0].find_first_of(",;") != std::string::npos) {
    return diagnostics->Error(
        "each row is one cell, as when a spreadsheet opened the file with another delimiter and "
        "saved it again; use the original, or check --delimiter");
  }
  if (profiles.empty() || profiles[0].rows == 0) {
    return diagnostics->Error("there are no rows of numbers; check --delimiter and --header-line");
  }
  Columns columns(records->names(), std::move(profiles), options, diagnostics);
  Roles roles{.names = columns.names()};
  for (const std::string& name : records->names()) roles.named.push_back(!name.empty());

  LongColumns found;
  FUSION_ASSIGN_OR_RETURN(found.sensor, columns.TakeNamed(options.sensor_columns));
  if (!options.value_column.empty()) {
    FUSION_ASSIGN_OR_RETURN(found.value, columns.TakeNamed({options.value_column}));
  }
  const bool asked_for_long =
      options.layout == Layout::kLong || !found.sensor.empty() || !found.value.empty();
  const bool influx = FindName(roles.names, "_time").has_value();
  columns.TakeAll(
      [&](const Column& c) { return influx && IsOneOf(c.written, "result table _start _stop"); });
  FUSION_ASSIGN_OR_RETURN(roles.time_columns, TakeTimeColumns(options, &columns));
  const int time = roles.time_columns.empty() ? -1 : roles.time_columns[0];
  const bool has_header = std::ranges::count(roles.named, true) > 0;
  columns.LeaveOut([&](const Column& c) { return NumbersRows(c, time, has_header); },
                   "numbers the rows");
  const std::map<int, std::string> metadata = FindMetadata(columns);

  if (options.layout != Layout::kWide) {
    FUSION_ASSIGN_OR_RETURN(const std::optional<int> device,
                            FindDeviceColumn(records, columns, roles.time_columns, options));
    const LongFinder finder(columns, metadata, device, time >= 0, influx);
    found = finder.Complete(found);
    if (!found.sensor.empty() && !found.value.empty()) {
      if (time < 0) return diagnostics->Error("a long table needs times; pass --time-column");
      TakeLong(found, &columns, &roles);
      return roles;
    }
    if (asked_for_long || finder.HasSeveralDevices(found)) {
      return AskForLongColumns(columns, found, finder.quantities(), *diagnostics);
    }
  }
  for (const auto& [index, reason] : metadata) columns.LeaveOut(index, reason);
  roles.value_columns = columns.TakeAll([](const Column&) { return true; });
  return roles;
}

}  // namespace fusion::table
