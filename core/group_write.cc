#include "core/group_write.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::core {
namespace {

// A sensor that has been silent for fewer steps keeps its place against a newcomer.
constexpr int64_t kSilenceThatMakesWay = 100;

Refusal Invalid(std::string message) { return {v1::REFUSAL_REASON_INVALID, std::move(message)}; }

Verdict CheckValueCount(const v1::Frames& frames, int rows) {
  if (frames.values_size() == int64_t{rows} * frames.sensors_size()) return std::nullopt;
  return Invalid(absl::StrCat(rows, " frames of ", frames.sensors_size(), " sensors need ",
                              int64_t{rows} * frames.sensors_size(), " values, not ",
                              frames.values_size(), "; times_ns needs one entry per frame"));
}

Verdict CheckLabelCount(const v1::Frames& frames, int rows) {
  if ((frames.labels().empty() || frames.labels_size() == rows) &&
      (frames.label_times_ns().empty() || frames.label_times_ns_size() == frames.labels_size())) {
    return std::nullopt;
  }
  return Invalid(absl::StrCat("there are ", rows, " frames, ", frames.labels_size(), " labels and ",
                              frames.label_times_ns_size(),
                              " label times; send one per frame, with NaN for no label"));
}

// What a sensor's item is refused for, with the sensor's name.
Verdict About(absl::string_view sensor, Verdict verdict) {
  if (verdict) verdict->message = absl::StrCat("sensor ", Quoted(sensor), ": ", verdict->message);
  return verdict;
}

}  // namespace

Group::Write::Write(Group* group, Nanos arrival, Circumstances circumstances,
                    v1::IngestResponse* response)
    : group_(*group),
      pipeline_(group->pipeline_),
      arrival_(arrival),
      circumstances_(circumstances),
      response_(*response),
      refusals_(&group->dropped_, response) {}

void Group::Write::Apply(const v1::IngestRequest& request) {
  if (!request.labels().empty() || !request.frames().label_times_ns().empty()) {
    pipeline_.labels().BeginRecall(circumstances_.recall != nullptr
                                       ? *circumstances_.recall
                                       : state::v1::Recall::default_instance());
  }
  const v1::Frames& frames = request.frames();
  if (!frames.times_ns().empty() || !frames.values().empty()) ApplyFrames(frames);
  if (!request.readings().empty()) ApplyReadings(request.readings());
  for (int index = 0; index < request.labels_size(); ++index) {
    const v1::Label& label = request.labels(index);
    if (!label.has_value()) continue;
    refusals_.Add("labels", index,
                  ApplyLabel({Stamped(label.time_ns()), label.end_time_ns(), label.value()}));
  }
  if (request.flush()) Flush();
  pipeline_.labels().EndRecall();
}

void Group::Write::ApplyFrames(const v1::Frames& frames) {
  const int rows = std::max(1, frames.times_ns_size());
  Verdict unusable = CheckInput(v1::INPUT_FRAMES);
  if (!unusable) unusable = CheckValueCount(frames, rows);
  if (unusable) return refusals_.AddWhole("frames", rows, *unusable);
  const Verdict bad_labels = CheckLabelCount(frames, rows);
  if (bad_labels) {
    refusals_.AddWhole("frames.labels", std::max(1, frames.labels_size()), *bad_labels);
  }
  const bool labelled = !bad_labels && !frames.labels().empty();
  ReadColumns(frames);

  std::vector<Decision> decisions;
  decisions.reserve(rows);
  for (int row = 0; row < rows; ++row) {
    Nanos time = frames.times_ns().empty() ? 0 : frames.times_ns(row);
    if (time == 0) time = std::max(arrival_, pipeline_.decision().time + 1);
    const Verdict refusal = CheckFrameTime(time);
    refusals_.Add("frames", row, refusal);
    if (!refusal) {
      group_.input_ = v1::INPUT_FRAMES;
      PlaceValues(frames, row);
      decisions.push_back(pipeline_.Decide(time, group_.values_, {}, /*on_grid=*/false));
      if (group_.RetireSilentSensors()) FindSlots(frames);
    }
    if (!labelled) continue;
    const Nanos label_time = frames.label_times_ns().empty() ? 0 : frames.label_times_ns(row);
    if (label_time == 0 && refusal) continue;  // It went with its frame.
    refusals_.Add("frames.labels", row,
                  ApplyLabel({label_time == 0 ? time : label_time, 0, frames.labels(row)}));
  }
  AppendColumns(decisions, group_.settings_.kind(), response_.mutable_frame_decisions());
}

void Group::Write::ReadColumns(const v1::Frames& frames) {
  slots_.assign(frames.sensors_size(), kAbsent);
  FindSlots(frames);
  std::vector<bool> slot_seen(pipeline_.names().slots());
  absl::flat_hash_set<absl::string_view> newcomers;
  for (int column = 0; column < frames.sensors_size(); ++column) {
    const std::string& name = frames.sensors(column);
    const SensorId slot = slots_[column];
    Verdict refusal = slot == kAbsent ? CheckSensorName(name) : std::nullopt;
    if (!refusal && (slot == kAbsent ? !newcomers.insert(name).second : slot_seen[slot])) {
      refusal = Invalid(absl::StrCat("sensor ", Quoted(name), " is named twice; the first counts"));
    }
    if (slot != kAbsent) slot_seen[slot] = true;
    if (refusal) slots_[column] = kRefused;
    refusals_.Add("frames.sensors", column, refusal);
  }
}

void Group::Write::FindSlots(const v1::Frames& frames) {
  for (int column = 0; column < frames.sensors_size(); ++column) {
    if (slots_[column] == kRefused) continue;
    slots_[column] = pipeline_.names().Find(frames.sensors(column)).value_or(kAbsent);
  }
}

Verdict Group::Write::CheckFrameTime(Nanos time) const {
  if (Verdict refusal = CheckTime(time, arrival_)) return refusal;
  if (time > pipeline_.decision().time) return std::nullopt;
  return Refusal{v1::REFUSAL_REASON_LATE,
                 absl::StrCat("its time ", FormatTime(time), " is not later than the last step's, ",
                              FormatTime(pipeline_.decision().time))};
}

void Group::Write::PlaceValues(const v1::Frames& frames, int row) {
  const int columns = frames.sensors_size();
  const double* values = frames.values().data() + int64_t{row} * columns;
  for (int column = 0; column < columns; ++column) {
    if (slots_[column] == kAbsent && std::isfinite(values[column])) AdmitColumn(frames, column);
  }
  group_.values_.assign(pipeline_.names().slots(), kMissing);
  for (int column = 0; column < columns; ++column) {
    if (slots_[column] >= 0 && std::isfinite(values[column])) {
      group_.values_[slots_[column]] = values[column];
    }
  }
}

void Group::Write::AdmitColumn(const v1::Frames& frames, int column) {
  const std::string& name = frames.sensors(column);
  const int members = pipeline_.names().size();
  const Verdict refusal = About(name, MakeRoomAmong(pipeline_.names()));
  if (pipeline_.names().size() < members) FindSlots(frames);
  refusals_.Add("frames.sensors", column, refusal);
  slots_[column] = refusal ? kRefused : pipeline_.AddSensor(name);
}

void Group::Write::ApplyReadings(const google::protobuf::RepeatedPtrField<v1::Reading>& readings) {
  if (const Verdict refusal = CheckInput(v1::INPUT_READINGS)) {
    return refusals_.AddWhole("readings", readings.size(), *refusal);
  }
  std::vector<int> order(readings.size());
  std::iota(order.begin(), order.end(), 0);
  const auto time_of = [&](int index) { return Stamped(readings[index].time_ns()); };
  if (!std::ranges::is_sorted(order, {}, time_of)) std::ranges::stable_sort(order, {}, time_of);

  // Steps close as a long backfill goes on, so that it never fills the room for waiting readings.
  const size_t stride = std::max(1024, group_.collator_.sources().size());
  for (size_t taken = 1; taken <= order.size(); ++taken) {
    const int index = order[taken - 1];
    refusals_.Add("readings", index, ApplyReading(readings[index]));
    if (taken == order.size() || taken % stride == 0) {
      group_.collator_.FollowClock(taken == order.size() ? arrival_
                                                         : std::min(arrival_, time_of(index)));
      group_.DecideClosedSteps(&response_);
    }
  }
}

Verdict Group::Write::ApplyReading(const v1::Reading& reading) {
  Collator& collator = group_.collator_;
  const std::string& name = reading.sensor();
  std::optional<SensorId> source = collator.sources().Find(name);
  if (Verdict refusal = source ? std::nullopt : CheckSensorName(name)) return refusal;
  const Nanos time = Stamped(reading.time_ns());
  if (Verdict refusal = CheckTime(time, arrival_)) return About(name, std::move(refusal));
  if (Verdict refusal = collator.CheckOpen(time)) return About(name, std::move(refusal));

  const bool has_value = reading.has_value() && std::isfinite(reading.value());
  const bool newcomer = !source;
  if (newcomer) {
    if (!has_value) return std::nullopt;  // A sensor joins with its first value.
    if (Verdict refusal = MakeRoomAmong(collator.sources())) return About(name, std::move(refusal));
    source = collator.AddSource(name);
  }
  group_.input_ = v1::INPUT_READINGS;
  Verdict refusal = collator.Add(*source, time, has_value ? reading.value() : kMissing, arrival_);
  if (refusal && newcomer) collator.RemoveSource(*source);
  return About(name, std::move(refusal));
}

Verdict Group::Write::ApplyLabel(const Label& label) {
  if (!std::isfinite(label.value)) return std::nullopt;
  if (group_.settings_.kind() == v1::KIND_DETECTION && (label.value < 0 || label.value > 1)) {
    return Invalid(absl::StrCat("a detection's label is from 0 to 1, not ", label.value));
  }
  if (Verdict refusal = CheckTime(label.time, arrival_)) return refusal;
  if (label.end != 0) {
    if (Verdict refusal = CheckTime(label.end, arrival_)) return refusal;
    if (label.end <= label.time) return Invalid("end_time_ns must be later than time_ns");
  }
  return pipeline_.labels().Add(label);
}

void Group::Write::Flush() {
  group_.collator_.Flush(arrival_);
  group_.DecideClosedSteps(&response_);
  pipeline_.labels().Flush();
}

Verdict Group::Write::CheckInput(v1::Input input) const {
  if (group_.input_ == v1::INPUT_UNSPECIFIED || group_.input_ == input) return std::nullopt;
  return Refusal{v1::REFUSAL_REASON_WRONG_INPUT, input == v1::INPUT_FRAMES
                                                     ? "this group takes readings, not frames"
                                                     : "this group takes frames, not readings"};
}

Verdict Group::Write::CheckSensorName(absl::string_view name) const {
  const absl::Status status =
      CheckName("the sensor's name", name, group_.settings_.limits().max_name_bytes());
  if (status.ok()) return std::nullopt;
  return Invalid(std::string(status.message()));
}

Verdict Group::Write::MakeRoomAmong(const SensorNames& members) {
  const v1::GroupLimits& limits = group_.settings_.limits();
  const int size = members.size();
  std::string limit;
  if (static_cast<uint32_t>(size) >= limits.max_sensors()) {
    limit = absl::StrCat("the group has ", size, " sensors, which is its limits.max_sensors");
  } else if (circumstances_.memory_full) {
    limit = "the daemon is at its limits.max_memory_bytes";
  } else if (group_.MemoryBytes() >= limits.max_memory_bytes()) {
    limit =
        absl::StrCat("the group is at its limits.max_memory_bytes of ", limits.max_memory_bytes());
  } else {
    return std::nullopt;
  }
  if (const auto silent = pipeline_.roster().LongestSilent(kSilenceThatMakesWay)) {
    group_.Forget(*silent);
  }
  if (members.size() < size) return std::nullopt;
  return Refusal{v1::REFUSAL_REASON_LIMIT, std::move(limit)};
}

}  // namespace fusion::core
