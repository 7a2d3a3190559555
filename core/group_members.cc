#include "core/group_members.h"

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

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

Verdict GroupMembers::MakeRoomFor(absl::string_view name, bool memory_full) {
  // It may have come in by frames and now send readings, or the reverse.
  if (pipeline_.names().Find(name) || collator_.sources().Find(name)) return std::nullopt;
  const v1::GroupLimits& limits = settings_.limits();
  const uint32_t at_most = pipeline_.names().size() + collator_.sources().size();
  const int size = at_most < limits.max_sensors() ? 0 : Count();
  std::string limit;
  if (static_cast<uint32_t>(size) >= limits.max_sensors()) {
    limit = absl::StrCat("the group has ", size, " sensors, which is its limits.max_sensors");
  } else if (memory_full) {
    limit = "the daemon is at its limits.max_memory_bytes";
  } else if (memory_bytes_() >= limits.max_memory_bytes()) {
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

void GroupMembers::Forget(SensorId id) {
  // One whose readings already wait for a later step joins again there.
  const std::optional<SensorId> source = collator_.sources().Find(pipeline_.names().Name(id));
  if (source && !collator_.HasWaitingReadings(*source)) {
    collator_.RemoveSource(*source);
    series_.Forget(pipeline_.names().Name(id));
  }
  pipeline_.RemoveSensor(id);
}

absl::Status GroupMembers::Reset(absl::string_view name) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  if (!id) return NoSuchSensor(name);
  pipeline_.ResetSensor(*id);
  return absl::OkStatus();
}

absl::Status GroupMembers::Remove(absl::string_view name) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  const std::optional<SensorId> source = collator_.sources().Find(name);
  if (!id && !source) return NoSuchSensor(name);
  series_.Forget(name);
  if (source) collator_.RemoveSource(*source);
  if (id) pipeline_.RemoveSensor(*id);
  return absl::OkStatus();
}

}  // namespace fusion::core
