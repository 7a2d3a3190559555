#include "core/frame_intake.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "core/label_intake.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::core {
namespace {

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

Nanos ToleranceOf(const v1::GroupSettings& settings) {
  return ToNanos(settings.step()) + ToNanos(settings.lateness());
}

}  // namespace

bool FrameIntake::Take(const v1::Frames& frames, GroupWrite& write) {
  const int rows = std::max(1, frames.times_ns_size());
  if (const Verdict unusable = CheckValueCount(frames, rows)) {
    write.refusals.AddWhole("frames", rows, *unusable);
    return false;
  }
  const Verdict bad_labels = CheckLabelCount(frames, rows);
  if (bad_labels) {
    write.refusals.AddWhole("frames.labels", std::max(1, frames.labels_size()), *bad_labels);
  }
  const bool labelled = !bad_labels && !frames.labels().empty();
  ReadColumns(frames, write);

  std::vector<Decision> decisions;
  decisions.reserve(rows);
  Nanos first_leap = 0;
  for (int row = 0; row < rows; ++row) {
    Nanos time = frames.times_ns().empty() ? 0 : frames.times_ns(row);
    if (time == 0) time = std::max(write.arrival, pipeline_.decision().time + 1);
    Verdict refusal = CheckTime(time, write.arrival);
    if (!refusal && write.rules != IntakeRules::kFormat1) {
      refusal = CheckLeap(frames, row, time, write.arrival);
      if (refusal && first_leap == 0) first_leap = time;
    }
    if (!refusal) refusal = TakeTurn(frames, time, write);
    write.refusals.Add("frames", row, refusal);
    if (!refusal) {
      const Nanos last = pipeline_.decision().time;
      clock_.NoteFrame(time, write.arrival, last == 0 ? 0 : time - last);
      PlaceValues(frames, row, write);
      decisions.push_back(pipeline_.Decide(time, values_, {}, /*on_grid=*/false));
      if (members_.RetireSilentSensors()) FindSlots(frames);
    }
    if (!labelled) continue;
    const Nanos label_time = frames.label_times_ns().empty() ? 0 : frames.label_times_ns(row);
    if (label_time == 0 && refusal) continue;  // It went with its frame.
    write.refusals.Add("frames.labels", row,
                       TakeLabel({label_time == 0 ? time : label_time, 0, frames.labels(row)},
                                 settings_, write.arrival, pipeline_.labels()));
  }
  if (first_leap != 0 && decisions.empty()) {
    clock_.NoteLeap(first_leap, write.arrival, ToleranceOf(settings_));
  }
  AppendColumns(decisions, settings_.kind(), write.response.mutable_frame_decisions());
  return !decisions.empty();
}

void FrameIntake::ReadColumns(const v1::Frames& frames, GroupWrite& write) {
  slots_.assign(frames.sensors_size(), kAbsent);
  FindSlots(frames);
  std::vector<bool> slot_seen(pipeline_.names().slots());
  absl::flat_hash_set<absl::string_view> newcomers;
  for (int column = 0; column < frames.sensors_size(); ++column) {
    const std::string& name = frames.sensors(column);
    const SensorId slot = slots_[column];
    Verdict refusal = slot == kAbsent ? members_.CheckSensorName(name) : std::nullopt;
    if (!refusal && (slot == kAbsent ? !newcomers.insert(name).second : slot_seen[slot])) {
      refusal = Invalid(absl::StrCat("sensor ", Quoted(name), " is named twice; the first counts"));
    }
    if (slot != kAbsent) slot_seen[slot] = true;
    if (refusal) slots_[column] = kRefused;
    write.refusals.Add("frames.sensors", column, refusal);
  }
}

void FrameIntake::FindSlots(const v1::Frames& frames) {
  for (int column = 0; column < frames.sensors_size(); ++column) {
    if (slots_[column] == kRefused) continue;
    slots_[column] = pipeline_.names().Find(frames.sensors(column)).value_or(kAbsent);
  }
}

Verdict FrameIntake::CheckLeap(const v1::Frames& frames, int row, Nanos time, Nanos arrival) const {
  // A frame that the group itself stamped just after its last step makes no leap.
  if (time <= std::max(arrival, pipeline_.decision().time + 1)) return std::nullopt;
  const Nanos next = row + 1 < frames.times_ns_size() ? frames.times_ns(row + 1) : 0;
  return clock_.Check({time, arrival, pipeline_.decision().time, next > time ? next - time : 0},
                      ToleranceOf(settings_));
}

Verdict FrameIntake::TakeTurn(const v1::Frames& frames, Nanos time, GroupWrite& write) {
  const int64_t steps = pipeline_.steps();
  readings_.DecideThrough(time, &write.response);
  if (pipeline_.steps() > steps) FindSlots(frames);
  const Nanos last = pipeline_.decision().time;
  if (time > last) return std::nullopt;
  return Refusal{
      v1::REFUSAL_REASON_LATE,
      absl::StrCat(
          "its time ", FormatTime(time), " is not later than the last step's, ", FormatTime(last),
          last > write.arrival && time <= write.arrival
              ? "; the group's clock has run ahead, and \"fusionctl rewind-clock\" brings it back"
              : "")};
}

void FrameIntake::PlaceValues(const v1::Frames& frames, int row, GroupWrite& write) {
  const int columns = frames.sensors_size();
  const double* values = frames.values().data() + int64_t{row} * columns;
  for (int column = 0; column < columns; ++column) {
    if (slots_[column] == kAbsent && std::isfinite(values[column])) {
      AdmitColumn(frames, column, write);
    }
  }
  values_.assign(pipeline_.names().slots(), kMissing);
  for (int column = 0; column < columns; ++column) {
    if (slots_[column] >= 0 && std::isfinite(values[column])) {
      values_[slots_[column]] = values[column];
    }
  }
}

void FrameIntake::AdmitColumn(const v1::Frames& frames, int column, GroupWrite& write) {
  const std::string& name = frames.sensors(column);
  const int members = pipeline_.names().size();
  const Verdict refusal = About(name, members_.MakeRoomFor(name, write));
  if (pipeline_.names().size() < members) FindSlots(frames);
  write.refusals.Add("frames.sensors", column, refusal);
  slots_[column] = refusal ? kRefused : pipeline_.AddSensor(name);
}

}  // namespace fusion::core
