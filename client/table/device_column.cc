#include "client/table/device_column.h"

#include <algorithm>
#include <functional>

#include "absl/container/flat_hash_map.h"
#include "absl/hash/hash.h"
#include "client/table/metadata.h"
#include "client/table/names.h"
#include "client/table/stamp_reader.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

constexpr absl::string_view kDeviceWords =
    "sensor device station node logger site location box probe mote room serial mac imei chip unit "
    "gerät standort capteur";

// The times of some rows, in seconds, in the order of the file.
struct TimeRun {
  void Add(double time) {
    if (rows++ == 0) earliest = latest = last = time;
    rises += time > last ? 1 : 0;
    falls += time < last ? 1 : 0;
    earliest = std::min(earliest, time);
    latest = std::max(latest, time);
    last = time;
  }
  // How often the time stood still or turned round.
  int64_t Stalls() const { return rows - 1 - std::max(rises, falls); }

  int64_t rows = 0;
  int64_t rises = 0;
  int64_t falls = 0;
  double earliest = 0;
  double latest = 0;
  double last = 0;
};

// "Sensor name" does, and "sensor status" does not.
bool NamesDevices(const Column& column) {
  if (column.Named("id location")) return true;
  if (!HasWord(column.written, kDeviceWords)) return false;
  if (NamesIdentifier(column)) return true;
  return column.profile.Textual() &&
         !HasWord(column.written,
                  "unit type status state mode flag flags error fault alarm quality health");
}

// The times of each value of one column.
class DeviceCandidate {
 public:
  explicit DeviceCandidate(const Column& column)
      : index_(column.index),
        textual_(column.profile.Textual()),
        loosely_named_(column.Named(kDeviceWords)),
        named_(NamesDevices(column)) {}

  int index() const { return index_; }
  bool named() const { return named_; }
  bool too_many_values() const { return values_.size() > kMaxColumns; }

  void Add(absl::string_view cell, double time) {
    const size_t hash = absl::Hash<absl::string_view>()(cell);
    Value& value = values_[hash];
    if (value.times.rows > 0) {
      const int64_t wait = rows_ - value.last_row;
      changes_ += wait > 1 ? 1 : 0;
      turns_taken_ += wait == std::ssize(values_) ? 1 : 0;
    }
    value.times.Add(time);
    value.last_row = rows_++;
  }

  bool TellsDevicesApart(const TimeRun& all) const {
    const int64_t count = std::ssize(values_);
    if (count < 2 || rows_ < 2 * count) return false;
    int64_t stalls = 0;
    int64_t rarest = rows_;
    double spans = 0;
    for (const auto& [hash, value] : values_) {
      stalls += value.times.Stalls();
      rarest = std::min(rarest, value.times.rows);
      spans += value.times.latest - value.times.earliest;
    }
    // A zone's name, or a device that replaced another, has a period to itself.
    if (spans < 1.25 * (all.latest - all.earliest) || spans == 0) return false;
    if (named_ && rows_ >= 4 * count) return true;
    const int64_t times = rows_ - all.Stalls();
    const bool share_times =
        2 * rows_ >= 3 * times && count * times <= 2 * rows_ && 20 * stalls <= all.Stalls();
    const int64_t blocks = changes_ + count;
    const bool in_blocks =
        rows_ >= 5 * blocks && 4 * (all.Stalls() - stalls) >= blocks && 20 * stalls <= rows_;
    const bool take_turns = textual_ && rows_ >= 10 * count && 5 * turns_taken_ >= 4 * rows_ &&
                            5 * changes_ >= 4 * rows_;
    // Readings linger, and their extremes are rare.
    const bool mix_evenly =
        loosely_named_ && rarest >= 10 && 2 * count * rarest >= rows_ && 2 * changes_ >= rows_;
    return mix_evenly || share_times || in_blocks || take_turns;
  }

 private:
  struct Value {
    TimeRun times;
    int64_t last_row = 0;
  };

  int index_;
  bool textual_;
  // Above numbers, "room" and "probe" are as often the names of sensors.
  bool loosely_named_;
  bool named_;
  absl::flat_hash_map<size_t, Value> values_;
  int64_t rows_ = 0;
  // Rows whose value came before, but not in the row before.
  int64_t changes_ = 0;
  // Rows whose value comes round again after each of the others has come once.
  int64_t turns_taken_ = 0;
};

std::vector<DeviceCandidate> CandidatesAmong(const Columns& columns) {
  constexpr size_t kMostCandidates = 16;
  std::vector<DeviceCandidate> candidates;
  for (const int index : columns.Find([](const Column& c) {
         const Profile& p = c.profile;
         return !c.asked_for && p.varies() && p.filled == p.rows && (p.Textual() || p.whole);
       })) {
    const DeviceCandidate candidate(columns[index]);
    const Profile& profile = columns[index].profile;
    const bool detector = profile.Numeric() && profile.smallest == 0 && profile.largest == 1;
    if (candidate.named() || !detector) candidates.push_back(candidate);
  }
  std::ranges::stable_sort(candidates, std::greater(), &DeviceCandidate::named);
  while (candidates.size() > kMostCandidates) candidates.pop_back();
  return candidates;
}

}  // namespace

absl::StatusOr<std::optional<int>> FindDeviceColumn(Records* records, const Columns& columns,
                                                    const std::vector<int>& time_columns,
                                                    const ReadOptions& options) {
  // Enough to see a second device after a year of minutes from the first.
  constexpr int64_t kMostRows = 1'000'000;
  std::vector<DeviceCandidate> candidates = CandidatesAmong(columns);
  if (time_columns.empty() || candidates.empty()) return std::nullopt;
  StampReader stamps(time_columns, options.time_format, columns[time_columns[0]].name);
  TimeRun all;
  FUSION_RETURN_IF_ERROR(records->ForEach([&](const Record& record) {
    const std::optional<Stamp> stamp = stamps.Read(record);
    // Times of day alone start anew each day, whatever the device.
    if (!stamp || !stamp->HasDate()) return absl::OkStatus();
    const absl::CivilDay day = stamp->day_first.value_or(stamp->month_first.value_or(kUnixEpoch));
    const double time =
        86'400 * static_cast<double>(day - kUnixEpoch) +
        static_cast<double>(stamp->clock.value_or(0) - stamp->offset.value_or(0)) / core::kSecond;
    all.Add(time);
    for (DeviceCandidate& candidate : candidates) {
      candidate.Add(record.cells[candidate.index()], time);
    }
    std::erase_if(candidates, [](const DeviceCandidate& c) { return c.too_many_values(); });
    return candidates.empty() || all.rows == kMostRows ? Enough() : absl::OkStatus();
  }));
  for (const DeviceCandidate& candidate : candidates) {
    if (candidate.TellsDevicesApart(all)) return candidate.index();
  }
  return std::nullopt;
}

}  // namespace fusion::table
