#include "core/reading_intake.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/model/decisions.h"

namespace fusion::core {

bool ReadingIntake::Take(const google::protobuf::RepeatedPtrField<v1::Reading>& readings,
                         GroupWrite& write) {
  const int64_t before = collator_.clock().readings();
  std::vector<int> order(readings.size());
  std::iota(order.begin(), order.end(), 0);
  const auto time_of = [&](int index) { return write.Stamped(readings[index].time_ns()); };
  if (!std::ranges::is_sorted(order, {}, time_of)) std::ranges::stable_sort(order, {}, time_of);

  // Steps close as a long backfill goes on, so that it never fills the room for waiting readings.
  const size_t stride = std::max(1024, collator_.sources().size());
  for (size_t taken = 1; taken <= order.size(); ++taken) {
    const int index = order[taken - 1];
    write.refusals.Add("readings", index, TakeOne(readings[index], write));
    if (taken == order.size() || taken % stride == 0) {
      collator_.FollowClock(taken == order.size() ? write.arrival
                                                  : std::min(write.arrival, time_of(index)));
      DecideClosedSteps(&write.response);
    }
  }
  return collator_.clock().readings() > before;
}

Verdict ReadingIntake::TakeOne(const v1::Reading& reading, const GroupWrite& write) {
  const std::string& name = reading.sensor();
  std::optional<SensorId> source = collator_.sources().Find(name);
  if (Verdict refusal = source ? std::nullopt : members_.CheckSensorName(name)) return refusal;
  const Nanos time = write.Stamped(reading.time_ns());
  if (Verdict refusal = CheckTime(time, write.arrival)) return About(name, std::move(refusal));
  if (Verdict refusal = collator_.CheckOpen(time)) return About(name, std::move(refusal));

  const bool has_value = reading.has_value() && std::isfinite(reading.value());
  const bool newcomer = !source;
  if (newcomer) {
    if (!has_value) return std::nullopt;  // A sensor joins with its first value.
    if (Verdict refusal = members_.MakeRoomAmong(collator_.sources(), write.memory_full)) {
      return About(name, std::move(refusal));
    }
    source = collator_.AddSource(name);
  }
  Verdict refusal =
      collator_.Add(*source, time, has_value ? reading.value() : kMissing, write.arrival);
  if (refusal && newcomer) collator_.RemoveSource(*source);
  return About(name, std::move(refusal));
}

void ReadingIntake::DecideClosedSteps(v1::IngestResponse* response) {
  const SensorNames& sources = collator_.sources();
  const SensorNames& names = pipeline_.names();
  while (collator_.Next(&closed_)) {
    if (closed_.time <= pipeline_.decision().time) continue;  // Only a damaged state has one.
    values_.assign(names.slots(), kMissing);
    held_.assign(names.slots(), 0);
    const auto place = [&](SensorId id, const Collator::Value& value) {
      values_[id] = value.value;
      held_[id] = value.held ? 1 : 0;
    };
    std::vector<Collator::Value> newcomers;
    for (const Collator::Value& value : closed_.values) {
      if (const std::optional<SensorId> id = names.Find(sources.Name(value.source))) {
        place(*id, value);
      } else {
        newcomers.push_back(value);
      }
    }
    // In order of name, so that slots do not depend on who was heard first.
    std::ranges::sort(newcomers, {}, [&](const auto& value) { return sources.Name(value.source); });
    for (const Collator::Value& value : newcomers) {
      const SensorId id = pipeline_.AddSensor(sources.Name(value.source));
      values_.resize(names.slots(), kMissing);
      held_.resize(names.slots());
      place(id, value);
    }
    const Decision& decision = pipeline_.Decide(closed_.time, values_, held_, /*on_grid=*/true);
    if (response != nullptr) *response->add_decisions() = ToMessage(decision);
    members_.RetireSilentSensors();
  }
}

}  // namespace fusion::core
