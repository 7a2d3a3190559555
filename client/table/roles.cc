#include "client/table/roles.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/table/columns.h"
#include "client/table/names.h"
#include "client/table/time_columns.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

// All are folded. The names of values are in order of preference.
constexpr absl::string_view kValueNames = "value state val reading wert messwert valeur valor";
constexpr absl::string_view kDeviceNames =
    "sensor sensorid sensorname entityid entity device deviceid devicename node nodeid mote moteid "
    "station stationid detector capteur";
constexpr absl::string_view kSeriesNames =
    "field name variable series metric measurement tag tags tagname channel topic key item "
    "parameter host instance source location room id";
constexpr absl::string_view kCounterNames =
    "index idx row rowid rownum rownumber rowname rownames record no nr id entryid unnamed0 "
    "unnamed01";
constexpr absl::string_view kLoggerNames = "serialnumber serialno latitude longitude";

bool HoldsText(const Column& c) { return c.profile.filled > 0 && !c.profile.Numeric(); }
bool HoldsIds(const Column& c) { return HoldsText(c) || absl::EndsWith(Folded(c.written), "id"); }

// `time` is the first column of times, or -1.
bool NumbersRows(const Column& c, int time, bool has_header) {
  constexpr int kConvincingRows = 20;
  const Profile& profile = c.profile;
  if (c.index > 2 || profile.filled == 0) return false;
  if (c.index == 0 && has_header && Folded(c.written).empty()) return true;
  if (c.Named(kCounterNames) && profile.Monotone()) {
    return profile.rises + profile.falls == profile.numbers - 1;
  }
  return profile.Counter() && !c.Named(kDeviceNames) && !c.Named(kValueNames) &&
         (c.index < time || (c.index == 0 && profile.rows >= kConvincingRows));
}

// The columns that would make a table long. Either may be missing.
struct LongColumns {
  std::vector<int> sensor;
  std::vector<int> value;
};

class LongFinder {
 public:
  LongFinder(const Columns& columns, bool timed, bool influx)
      : columns_(columns),
        timed_(timed),
        influx_(influx),
        numeric_(columns.Find([](const Column& c) {
          return c.profile.Numeric() && !c.is_label && !(c.Named(kDeviceNames) && HoldsIds(c));
        })) {}

  // Fills in what the user has not given.
  LongColumns Complete(LongColumns found) const {
    for (const absl::string_view name : absl::StrSplit(kValueNames, ' ')) {
      if (found.value.empty()) {
        found.value = columns_.Find([&](const Column& c) { return c.Named(name); });
      }
    }
    const bool named_value = !found.value.empty();
    if (!named_value && numeric_.size() == 1) found.value = numeric_;
    found.value.resize(std::min<size_t>(found.value.size(), 1));
    if (found.sensor.empty()) found.sensor = SensorColumns(found.value, named_value);
    return found;
  }

 private:
  std::vector<int> SensorColumns(const std::vector<int>& value, bool named_value) const {
    const auto find = [&](Columns::Test test) {
      return columns_.Find([&](const Column& c) {
        return !c.is_label && std::ranges::count(value, c.index) == 0 && test(c);
      });
    };
    if (influx_ && named_value) return find([](const Column& c) { return !c.written.empty(); });
    // Beside several columns of numbers, a "state" of text is a remark and not the value.
    const bool has_value =
        !value.empty() && (!HoldsText(columns_[value[0]]) || numeric_.size() < 2);
    std::vector<int> named = find([&](const Column& c) {
      if (c.profile.filled == 0 || (!named_value && !HoldsIds(c))) return false;
      return c.Named(kDeviceNames) || (has_value && c.Named(kSeriesNames));
    });
    if (!named.empty() || !has_value || numeric_.size() > 1 || !timed_) return named;
    // One column of numbers is nothing to fuse, unless a column of text says whose they are.
    std::vector<int> text = find([](const Column& c) {
      return c.profile.filled == c.profile.rows && 4 * c.profile.numbers <= c.profile.filled;
    });
    text.resize(std::min<size_t>(text.size(), 1));
    return text;
  }

  const Columns& columns_;
  bool timed_;
  bool influx_;
  std::vector<int> numeric_;
};

// A table with several devices and several quantities is neither wide nor long as it stands.
absl::Status CheckWide(const Columns& columns, const LongColumns& found, bool asked_for_long,
                       const Diagnostics& diagnostics) {
  const bool several_devices = std::ranges::any_of(
      found.sensor, [&](int i) { return columns[i].profile.varies && HoldsIds(columns[i]); });
  if (!asked_for_long && !several_devices) return absl::OkStatus();
  const std::string names = QuotedList(columns.names());
  if (found.sensor.empty()) {
    return diagnostics.Error("pass --sensor-column to say which of these names the sensor: " +
                             names);
  }
  return diagnostics.Error(absl::StrCat(core::Quoted(columns[found.sensor[0]].name),
                                        " names the sensor of each row; pass --value-column to say "
                                        "which of ",
                                        names, " to fuse, or --layout wide"));
}

void TakeLong(const LongColumns& found, Columns* columns, Roles* roles) {
  roles->layout = Layout::kLong;
  roles->sensor_columns = found.sensor;
  roles->value_columns = found.value;
  columns->TakeAll([&](const Column& c) {
    return c.index == found.value[0] || std::ranges::count(found.sensor, c.index) > 0;
  });
  columns->TakeFirst([](const Column& c) { return c.is_label; }, &roles->value_columns);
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
  columns.LeaveOut([](const Column& c) { return c.Named(kLoggerNames); }, "describes the logger");

  if (options.layout != Layout::kWide) {
    found = LongFinder(columns, time >= 0, influx).Complete(found);
    if (!found.sensor.empty() && !found.value.empty()) {
      if (time < 0) return diagnostics->Error("a long table needs times; pass --time-column");
      TakeLong(found, &columns, &roles);
      return roles;
    }
    FUSION_RETURN_IF_ERROR(CheckWide(columns, found, asked_for_long, *diagnostics));
  }
  roles.value_columns = columns.TakeAll([](const Column&) { return true; });
  return roles;
}

}  // namespace fusion::table
