#include "client/table/long_finder.h"

#include <algorithm>

#include "absl/strings/str_split.h"
#include "client/table/metadata.h"

namespace fusion::table {
namespace {

// All are folded. The names of values are in order of preference.
constexpr absl::string_view kValueNames = "value state val reading wert messwert valeur valor";
constexpr absl::string_view kDeviceNames =
    "sensor sensorid sensorname entityid entity device deviceid devicename node nodeid mote moteid "
    "station stationid detector capteur";
constexpr absl::string_view kSeriesNames =
    "field name variable series metric measurement tag tags tagname channel topic key item "
    "parameter pollutant quantity valuetype host instance source location room id";

bool HoldsIds(const Column& c) { return c.profile.Textual() || NamesIdentifier(c); }

// Whether it has a new value for each row or each few rows, as the key of a database has.
bool HoldsKeys(const Column& c) {
  constexpr int kFewestRows = 12;
  const Profile& profile = c.profile;
  if (c.Named(kDeviceNames) || profile.filled < kFewestRows) return false;
  return profile.distinct == profile.filled ||
         (c.Named("id key") && profile.Monotone() && 10 * profile.distinct > profile.filled);
}

}  // namespace

bool NamesDeviceOrValue(const Column& column) {
  return column.Named(kDeviceNames) || column.Named(kValueNames);
}

LongFinder::LongFinder(const Columns& columns, const std::map<int, std::string>& metadata,
                       std::optional<int> device, bool timed, bool influx)
    : columns_(columns),
      device_(device),
      timed_(timed),
      influx_(influx),
      quantities_(columns.Find([&](const Column& c) {
        return c.profile.Numeric() && c.MayBeSensor() && !metadata.contains(c.index) &&
               c.index != device && !(device && c.Named("location") && c.profile.whole);
      })) {}

LongColumns LongFinder::Complete(LongColumns found) const {
  for (const absl::string_view name : absl::StrSplit(kValueNames, ' ')) {
    if (found.value.empty()) {
      found.value = columns_.Find([&](const Column& c) { return c.Named(name); });
    }
  }
  const bool named_value = !found.value.empty();
  if (!named_value && quantities_.size() == 1) found.value = quantities_;
  found.value.resize(std::min<size_t>(found.value.size(), 1));
  if (!found.sensor.empty()) return found;
  found.sensor = SensorColumns(found.value, named_value);
  // A number for the place or the entry mostly repeats what the other columns say.
  const auto spares = std::stable_partition(found.sensor.begin(), found.sensor.end(), [&](int i) {
    return influx_ || !columns_[i].profile.Numeric() || !columns_[i].Named("id location");
  });
  if (spares != found.sensor.begin()) found.spare = static_cast<int>(found.sensor.end() - spares);
  return found;
}

bool LongFinder::HasSeveralDevices(const LongColumns& found) const {
  return std::ranges::any_of(found.sensor, [&](int i) {
    return i == device_ || (columns_[i].profile.varies() && HoldsIds(columns_[i]));
  });
}

std::vector<int> LongFinder::SensorColumns(const std::vector<int>& value, bool named_value) const {
  const auto find = [&](Columns::Test test) {
    return columns_.Find([&](const Column& c) {
      return c.MayBeSensor() && std::ranges::count(value, c.index) == 0 && test(c);
    });
  };
  if (influx_ && named_value) return find([](const Column& c) { return !c.written.empty(); });
  // Beside several columns of numbers, a "state" of text is a remark and not the value.
  const bool has_value =
      !value.empty() && (!columns_[value[0]].profile.Textual() || quantities_.size() < 2);
  std::vector<int> named = find([&](const Column& c) {
    if (c.profile.filled == 0 || (!named_value && !HoldsIds(c) && c.index != device_)) return false;
    return c.Named(kDeviceNames) || (has_value && c.Named(kSeriesNames));
  });
  // With hundreds of sensors, the first rows show no name twice either.
  const auto holds_keys = [&](int i) { return i != device_ && HoldsKeys(columns_[i]); };
  if (device_ || !std::ranges::all_of(named, holds_keys)) std::erase_if(named, holds_keys);
  const auto varies = [&](int i) { return columns_[i].profile.varies(); };
  if (device_ && std::ranges::count(value, *device_) == 0 && std::ranges::none_of(named, varies)) {
    return {*device_};
  }
  if (!named.empty() || !has_value || quantities_.size() > 1 || !timed_) return named;
  // One column of numbers is nothing to fuse, unless a column of text says whose they are.
  std::vector<int> text = find([](const Column& c) {
    return c.profile.filled == c.profile.rows && 4 * c.profile.numbers <= c.profile.filled;
  });
  text.resize(std::min<size_t>(text.size(), 1));
  return text;
}

}  // namespace fusion::table
