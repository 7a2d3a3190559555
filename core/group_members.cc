#include "core/group_members.h"

#include "absl/strings/str_cat.h"
#include "core/model/covariates.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/pauses.h"

namespace fusion::core {
namespace {

// A sensor that has been silent for fewer steps keeps its place against a newcomer.
constexpr int64_t kSilenceThatMakesWay = 100;

absl::Status NoSuchSensor(absl::string_view name) {
  return absl::NotFoundError(absl::StrCat("the group has no sensor ", Quoted(name)));
}

}  // namespace

Verdict GroupMembers::CheckSensorName(absl::string_view name) const {
  const absl::Status status =
      CheckName("the sensor's name", name, settings_.limits().max_name_bytes());
  if (status.ok()) return std::nullopt;
  return Invalid(std::string(status.message()));
}

int GroupMembers::Count() const {
  const SensorNames& sources = collator_.sources();
  int count = pipeline_.names().size();
  for (SensorId id = 0; id < sources.slots(); ++id) {
    if (sources.Contains(id) && !pipeline_.names().Find(sources.Name(id))) ++count;
  }
  return count;
}

Verdict GroupMembers::MakeRoomFor(absl::string_view name, const GroupWrite& write) {
  // It may have come in by frames and now send readings, or the reverse.
  if (pipeline_.names().Find(name) || collator_.sources().Find(name)) return std::nullopt;
  const v1::GroupLimits& limits = settings_.limits();
  const uint32_t at_most = pipeline_.names().size() + collator_.sources().size();
  const int size = at_most < limits.max_sensors() ? 0 : Count();
  // Release 1.0.0 counted other bytes. Better to take a sensor that it refused than the reverse.
  const bool bytes_count = write.rules != IntakeRules::kFormat1;
  std::string limit;
  if (static_cast<uint32_t>(size) >= limits.max_sensors()) {
    limit = absl::StrCat("the group has ", size, " sensors, which is its limits.max_sensors");
  } else if (write.memory_full) {
    limit = "the daemon is at its limits.max_memory_bytes";
  } else if (bytes_count && memory_bytes_() >= limits.max_memory_bytes()) {
    limit =
        absl::StrCat("the group is at its limits.max_memory_bytes of ", limits.max_memory_bytes());
  } else {
    return std::nullopt;
  }
  if (const auto silent = pipeline_.roster().LongestSilent(kSilenceThatMakesWay)) {
    const std::string leaver = pipeline_.names().Name(*silent);
    Forget(*silent);
    if (!collator_.sources().Find(leaver)) return std::nullopt;
  }
  return Refusal{v1::REFUSAL_REASON_LIMIT, std::move(limit)};
}

bool GroupMembers::RetireSilentSensors() {
  bool retired = false;
  while (const std::optional<SensorId> id = pipeline_.NextToRetire()) {
    Forget(*id);
    retired = true;
  }
  return retired;
}

void GroupMembers::ForgetEmptySources() {
  const SensorNames& sources = collator_.sources();
  for (SensorId id = 0; id < sources.slots(); ++id) {
    if (sources.Contains(id) && !collator_.HasWaitingReadings(id) &&
        !pipeline_.names().Find(sources.Name(id))) {
      collator_.RemoveSource(id);
    }
  }
}

void GroupMembers::Forget(SensorId id) {
  // One whose readings already wait for a later step joins again there.
  const std::optional<SensorId> source = collator_.sources().Find(pipeline_.names().Name(id));
  if (source && !collator_.HasWaitingReadings(*source)) {
    collator_.RemoveSource(*source);
    series_.Forget(pipeline_.names().Name(id));
  }
  Note(v1::EVENT_KIND_SENSOR_REMOVED, pipeline_.names().Name(id),
       "was forgotten after its long silence", 0);
  pipeline_.RemoveSensor(id);
}

void GroupMembers::Note(v1::EventKind kind, absl::string_view name, absl::string_view what,
                        Nanos now) {
  pipeline_.Note({kind, std::string(name), absl::StrCat(Quoted(name), " ", what), now});
}

absl::Status GroupMembers::Reset(absl::string_view name, Nanos now) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  if (!id) return NoSuchSensor(name);
  Note(v1::EVENT_KIND_SENSOR_RESET, name, "was reset", now);
  pipeline_.ResetSensor(*id);
  return absl::OkStatus();
}

absl::Status GroupMembers::Remove(absl::string_view name, Nanos now) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  const std::optional<SensorId> source = collator_.sources().Find(name);
  if (!id && !source) return NoSuchSensor(name);
  Note(v1::EVENT_KIND_SENSOR_REMOVED, name, "was removed", now);
  series_.Forget(name);
  if (source) collator_.RemoveSource(*source);
  if (id) pipeline_.RemoveSensor(*id);
  return absl::OkStatus();
}

absl::Status GroupMembers::Pause(absl::string_view name, Nanos until, Nanos now) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  if (!id) return NoSuchSensor(name);
  if (!IsStorableTime(until)) return absl::InvalidArgumentError("the pause's end is out of range");
  if (const Nanos newest = pipeline_.decision().time; until != 0 && until <= newest) {
    return absl::InvalidArgumentError(
        absl::StrCat("the pause would end at ", FormatTime(until),
                     ", which is not after the group's newest step, at ", FormatTime(newest)));
  }
  const auto& pauses = pipeline_.roster().pauses();
  if (pauses.contains(*id) && pauses.at(*id).until == until) return absl::OkStatus();
  pipeline_.PauseSensor(*id, until);
  Note(v1::EVENT_KIND_SENSOR_PAUSED, name, "was " + PauseText(until), now);
  return absl::OkStatus();
}

absl::Status GroupMembers::Resume(absl::string_view name, Nanos now) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  if (!id) return NoSuchSensor(name);
  if (!pipeline_.roster().pauses().contains(*id)) return absl::OkStatus();
  pipeline_.ResumeSensor(*id);
  Note(v1::EVENT_KIND_SENSOR_RESUMED, name, "was resumed", now);
  return absl::OkStatus();
}

absl::Status GroupMembers::Rename(const std::string& from, const std::string& to, bool replace,
                                  Nanos now) {
  const std::optional<SensorId> id = pipeline_.names().Find(from);
  const std::optional<SensorId> source = collator_.sources().Find(from);
  if (!id && !source) return NoSuchSensor(from);
  FUSION_RETURN_IF_ERROR(CheckName("the new name", to, settings_.limits().max_name_bytes()));
  if (from == to) return absl::InvalidArgumentError("the new name is the old one");
  for (const std::string& name : {from, to}) {
    if (!IsCovariate(settings_, name)) continue;
    return absl::FailedPreconditionError(absl::StrCat(
        Quoted(name), " is in fusion.covariates, and a covariate is known by its name alone"));
  }
  const std::optional<SensorId> other = pipeline_.names().Find(to);
  const bool other_reports = collator_.sources().Find(to).has_value();
  if ((other || other_reports) && !replace) {
    return absl::AlreadyExistsError(absl::StrCat(
        "the group has a sensor ", Quoted(to), " already; if that is the same device under its ",
        "new name, rename with \"replace\" to forget what was learned under that name"));
  }
  if (other) pipeline_.RemoveSensor(*other);
  if (id) pipeline_.RenameSensor(*id, to);
  if (source) other_reports ? collator_.RemoveSource(*source) : collator_.RenameSource(*source, to);
  series_.Forget(from);
  pipeline_.Note({v1::EVENT_KIND_SENSOR_RENAMED, to,
                  absl::StrCat(Quoted(from), " was renamed to ", Quoted(to)), now});
  return absl::OkStatus();
}

}  // namespace fusion::core
