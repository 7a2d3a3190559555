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

Verdict GroupMembers::MakeRoomAmong(const SensorNames& members, bool memory_full) {
  const v1::GroupLimits& limits = settings_.limits();
  const int size = members.size();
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
    Forget(*silent);
  }
  if (members.size() < size) return std::nullopt;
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
  if (source && !collator_.HasWaitingReadings(*source)) collator_.RemoveSource(*source);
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
  if (source) collator_.RemoveSource(*source);
  if (id) pipeline_.RemoveSensor(*id);
  return absl::OkStatus();
}

}  // namespace fusion::core
