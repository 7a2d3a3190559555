#include "client/table/roles.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/table/names.h"
#include "client/table/profile.h"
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
    "parameter host instance source location room";
constexpr absl::string_view kCounterNames =
    "index idx row rowid rownum rownumber rowname rownames record no nr id entryid unnamed0 "
    "unnamed01";
// What InfluxDB adds to every row.
constexpr absl::string_view kInfluxNames = "result table _start _stop";

class RoleFinder {
 public:
  RoleFinder(const std::vector<std::string>& written, std::vector<Profile> profiles,
             const ReadOptions& options, Diagnostics* diagnostics)
      : written_(written),
        profiles_(std::move(profiles)),
        options_(options),
        diagnostics_(diagnostics),
        taken_(written.size()),
        influx_(FindName(written, "_time").has_value()) {}

  absl::StatusOr<Roles> Find() && {
    NameColumns();
    FUSION_RETURN_IF_ERROR(TakeNamed(options_.sensor_columns, &roles_.sensor_columns));
    if (!options_.value_column.empty()) {
      FUSION_RETURN_IF_ERROR(TakeNamed({options_.value_column}, &roles_.value_columns));
    }
    if (influx_) TakeAll([&](int i) { return IsOneOf(written_[i], kInfluxNames); });
    FUSION_RETURN_IF_ERROR(FindTime());
    LeaveOutRowNumbers();
    if (options_.layout != Layout::kWide) FUSION_RETURN_IF_ERROR(FindLongColumns());
    if (roles_.layout == Layout::kWide) roles_.value_columns = TakeAll([](int) { return true; });
    return std::move(roles_);
  }

 private:
  using Test = absl::FunctionRef<bool(int column)>;

  std::vector<int> Free(Test test) const {
    std::vector<int> columns;
    for (int i = 0; i < std::ssize(taken_); ++i) {
      if (!taken_[i] && test(i)) columns.push_back(i);
    }
    return columns;
  }

  std::vector<int> TakeAll(Test test) {
    std::vector<int> columns = Free(test);
    for (const int column : columns) taken_[column] = true;
    return columns;
  }

  bool TakeFirst(Test test, std::vector<int>* role) {
    const std::vector<int> columns = Free(test);
    if (columns.empty()) return false;
    taken_[columns[0]] = true;
    role->push_back(columns[0]);
    return true;
  }

  absl::Status TakeNamed(const std::vector<std::string>& names, std::vector<int>* role) {
    for (const std::string& name : names) {
      const std::optional<int> column = FindName(roles_.names, name);
      if (!column) {
        return diagnostics_->Error(absl::StrCat("there is no column ", core::Quoted(name),
                                                "; there are ", QuotedList(roles_.names)));
      }
      taken_[*column] = true;
      role->push_back(*column);
    }
    return absl::OkStatus();
  }

  bool Named(int column, absl::string_view names) const {
    return IsOneOf(Folded(written_[column]), names);
  }

  bool IsLabel(int column) const {
    return absl::EqualsIgnoreCase(roles_.names[column],
                                  options_.label.empty() ? "label" : options_.label);
  }

  bool IsAskedFor(int column) const {
    return IsLabel(column) || FindName(options_.sensors, roles_.names[column]).has_value();
  }

  void NameColumns() {
    absl::flat_hash_map<std::string, int> uses;
    for (size_t i = 0; i < written_.size(); ++i) {
      const std::string base = written_[i].empty() ? absl::StrCat("column", i + 1) : written_[i];
      std::string name = base;
      while (!uses.try_emplace(name, 1).second) name = absl::StrCat(base, " (", ++uses[base], ")");
      if (name != base) {
        diagnostics_->Note(absl::StrCat("column ", i + 1, " repeats a name, so it is called ",
                                        core::Quoted(name)));
      }
      roles_.names.push_back(std::move(name));
      roles_.named.push_back(!written_[i].empty());
    }
  }

  absl::Status FindTime() {
    std::vector<int>* role = &roles_.time_columns;
    if (options_.time_columns == std::vector<std::string>{"none"}) {
      TakeAll([&](int i) { return IsTimeName(written_[i]) && !IsAskedFor(i); });
      return absl::OkStatus();
    }
    if (!options_.time_columns.empty()) return TakeNamed(options_.time_columns, role);

    const auto named = [&](int i) { return IsTimeName(written_[i]) && profiles_[i].filled > 0; };
    const auto dates = [&](int i) { return profiles_[i].Mostly(profiles_[i].dates); };
    const auto clocks = [&](int i) { return profiles_[i].Mostly(profiles_[i].clocks); };
    const auto whole = [&](int i) { return dates(i) && profiles_[i].dates_have_clocks; };
    const auto unix_time = [&](int i) {
      return named(i) && profiles_[i].Numeric() && profiles_[i].smallest > 3e8;
    };
    if (TakeFirst([&](int i) { return named(i) && whole(i); }, role) ||
        TakeFirst(unix_time, role) || TakeFirst(whole, role)) {
      return absl::OkStatus();
    }
    if (TakeFirst([&](int i) { return named(i) && dates(i); }, role) || TakeFirst(dates, role) ||
        TakeFirst([&](int i) { return Named(i, "date datum fecha") && named(i); }, role)) {
      if (!TakeFirst(clocks, role)) TakeFirst([&](int i) { return NamesClock(i); }, role);
    } else if (!TakeCalendarColumns() && !TakeFirst(clocks, role) && !TakeFirst(named, role)) {
      TakeFirst([&](int i) { return i == 0 && CountsTime(i); }, role);
    }
    return absl::OkStatus();
  }

  bool NamesClock(int column) const {
    return Named(column, "time hour uhrzeit zeit heure hora") && profiles_[column].filled > 0;
  }

  bool CountsTime(int column) const {
    const Profile& profile = profiles_[column];
    if (!profile.Monotone() || IsAskedFor(column)) return false;
    const bool unix_time = !roles_.named[column] && profile.smallest > 3e8;
    return unix_time || written_[column] == "t" || Named(column, "step seconds elapsed");
  }

  bool TakeCalendarColumns() {
    const auto has = [&](absl::string_view part) {
      return !Free([&](int i) { return Named(i, part); }).empty();
    };
    if (!has("year") || !has("month") || !has("day")) return false;
    for (const absl::string_view part : {"year", "month", "day", "hour", "minute", "second"}) {
      if (!TakeFirst([&](int i) { return Named(i, part); }, &roles_.time_columns)) break;
    }
    return true;
  }

  void LeaveOutRowNumbers() {
    constexpr int kConvincing = 20;
    const int time = roles_.time_columns.empty() ? -1 : roles_.time_columns[0];
    const bool has_header = std::ranges::count(roles_.named, true) > 0;
    const std::vector<int> columns = TakeAll([&](int i) {
      const Profile& profile = profiles_[i];
      if (i > 2 || IsAskedFor(i) || profile.filled == 0) return false;
      if (i == 0 && has_header && Folded(written_[i]).empty()) return true;
      if (Named(i, kCounterNames) && profile.Monotone()) {
        return profile.rises + profile.falls == profile.numbers - 1;
      }
      return profile.Counter() && !Named(i, kDeviceNames) &&
             (i < time || (i == 0 && profile.rows >= kConvincing));
    });
    for (const int column : columns) {
      diagnostics_->Note(absl::StrCat("left out ", core::Quoted(roles_.names[column]),
                                      ", which numbers the rows"));
    }
  }

  bool IsText(int column) const {
    const Profile& profile = profiles_[column];
    return profile.filled > 0 && !profile.Numeric() && !profile.Mostly(profile.dates);
  }

  // Columns are taken only once the table is known to be long.
  absl::Status FindLongColumns() {
    std::vector<int> values = roles_.value_columns;
    for (const absl::string_view name : absl::StrSplit(kValueNames, ' ')) {
      if (values.empty()) values = Free([&](int i) { return Named(i, name); });
    }
    const bool named_value = !values.empty();
    const std::vector<int> numeric = Free(
        [&](int i) { return profiles_[i].Numeric() && !IsLabel(i) && !Named(i, kDeviceNames); });
    if (!named_value && numeric.size() == 1) values = numeric;
    const std::vector<int> keys = roles_.sensor_columns.empty()
                                      ? SensorColumns(values, named_value, numeric.size())
                                      : roles_.sensor_columns;

    const bool asked = options_.layout == Layout::kLong || !roles_.value_columns.empty() ||
                       !roles_.sensor_columns.empty();
    if (values.empty() || keys.empty()) return RefuseHalfLong(asked, keys);
    roles_.layout = Layout::kLong;
    roles_.sensor_columns = keys;
    roles_.value_columns = {values[0]};
    TakeAll([&](int i) { return i == values[0] || std::ranges::count(keys, i) > 0; });
    TakeFirst([&](int i) { return IsLabel(i); }, &roles_.value_columns);
    for (const int column : TakeAll([&](int i) { return roles_.named[i]; })) {
      diagnostics_->Note(absl::StrCat("left out ", core::Quoted(roles_.names[column]),
                                      ", which is neither the time, the sensor nor the value"));
    }
    if (!roles_.time_columns.empty()) return absl::OkStatus();
    return diagnostics_->Error("a long table needs times; name their column with --time-column");
  }

  std::vector<int> SensorColumns(const std::vector<int>& values, bool named_value,
                                 size_t numeric_columns) const {
    const auto other = [&](int i) { return (values.empty() || i != values[0]) && !IsLabel(i); };
    if (influx_ && named_value) return Free([&](int i) { return other(i) && roles_.named[i]; });
    // Beside several columns of numbers, "state" is more likely a status than the value.
    const bool lone_value =
        !values.empty() && (profiles_[values[0]].Numeric() || numeric_columns == 0);
    std::vector<int> keys = Free([&](int i) {
      if (!other(i) || profiles_[i].filled == 0) return false;
      if (Named(i, kDeviceNames)) return true;
      return lone_value && (Named(i, kSeriesNames) || (named_value && Named(i, "id")));
    });
    if (!keys.empty() || !lone_value || numeric_columns > 1 || roles_.time_columns.empty()) {
      return keys;
    }
    keys = Free(
        [&](int i) { return other(i) && IsText(i) && profiles_[i].filled == profiles_[i].rows; });
    keys.resize(std::min<size_t>(keys.size(), 1));
    return keys;
  }

  // A table with several devices and several quantities is neither wide nor long as it stands.
  absl::Status RefuseHalfLong(bool asked, const std::vector<int>& keys) const {
    const auto device = std::ranges::find_if(keys, [&](int i) {
      return profiles_[i].varies && (IsText(i) || absl::EndsWith(Folded(written_[i]), "id"));
    });
    if (!asked && device == keys.end()) return absl::OkStatus();
    if (keys.empty()) {
      return diagnostics_->Error(
          absl::StrCat("pass --sensor-column to say which of these names the sensor: ",
                       QuotedList(roles_.names)));
    }
    return diagnostics_->Error(absl::StrCat(
        core::Quoted(roles_.names[keys[0]]), " names the sensor of each row; pass --value-column ",
        "to say which of ", QuotedList(roles_.names), " to fuse, or --layout wide"));
  }

  const std::vector<std::string>& written_;
  std::vector<Profile> profiles_;
  const ReadOptions& options_;
  Diagnostics* diagnostics_;
  std::vector<bool> taken_;
  bool influx_;
  Roles roles_;
};

}  // namespace

absl::StatusOr<Roles> AssignRoles(Records* records, const ReadOptions& options,
                                  Diagnostics* diagnostics) {
  FUSION_ASSIGN_OR_RETURN(std::vector<Profile> profiles, ProfileColumns(records));
  if (profiles.empty() || profiles[0].rows == 0) {
    return diagnostics->Error("there are no rows of numbers");
  }
  return RoleFinder(records->names(), std::move(profiles), options, diagnostics).Find();
}

}  // namespace fusion::table
