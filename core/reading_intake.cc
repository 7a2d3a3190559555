#include "core/reading_intake.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/container/inlined_vector.h"
#include "core/model/covariates.h"
#include "core/model/decisions.h"
#include "core/model/time.h"

namespace fusion::core {

bool ReadingIntake::Take(const google::protobuf::RepeatedPtrField<v1::Reading>& readings,
                         GroupWrite& write) {
  if (2 * readings.size() > collator_.sources().size()) Prefetch(readings);
  // The last step may be a frame that release 1.0.0 took.
  collator_.CloseThrough(pipeline_.decision().time);
  const int64_t before = collator_.clock().readings();
  absl::InlinedVector<int, 64> order(readings.size());
  std::iota(order.begin(), order.end(), 0);
  const auto time_of = [&](int index) { return write.Stamped(readings[index].time_ns()); };
  if (!std::ranges::is_sorted(order, {}, time_of)) std::ranges::stable_sort(order, {}, time_of);

  const bool from_series = members_.series().BeginRequest(
      write.series, write.series.readings(), readings.size(),
      [&](int index) -> absl::string_view { return readings[index].sensor(); });

  // Steps close as a long backfill goes on, so that it never fills the room for waiting readings.
  const size_t stride = std::max(1024, collator_.sources().size());
  collator_.BeginRequest(write.arrival);
  for (size_t taken = 1; taken <= order.size(); ++taken) {
    const int index = order[taken - 1];
    write.refusals.Add(
        "readings", index,
        TakeOne(readings[index], from_series ? std::optional(index) : std::nullopt, write));
    if (taken < order.size() && taken % stride == 0) {
      collator_.FollowClock(std::min(write.arrival, time_of(index)));
      DecideClosedSteps(&write.response);
    }
  }
  collator_.EndRequest(write.arrival);
  DecideClosedSteps(&write.response);
  return collator_.clock().readings() > before;
}

void ReadingIntake::Prefetch(
    const google::protobuf::RepeatedPtrField<v1::Reading>& readings) const {
  constexpr int kReadingsFetched = 64;
  const int count = std::min(readings.size(), kReadingsFetched);
  for (int index = 0; index < count; ++index) core::Prefetch(&readings[index], sizeof(v1::Reading));
  source_finder_.Prefetch(collator_.sources());
  slot_finder_.Prefetch(pipeline_.names());
  collator_.Prefetch();
  for (int index = 0; index < count; ++index) core::Prefetch(&readings[index].sensor(), 1);
}

Verdict ReadingIntake::TakeOne(const v1::Reading& reading, std::optional<int> index,
                               const GroupWrite& write) {
  const std::string& name = reading.sensor();
  std::optional<SensorId> source = source_finder_.Find(collator_.sources(), name);
  if (Verdict refusal = source ? std::nullopt : members_.CheckSensorName(name)) return refusal;
  const Nanos time = write.Stamped(reading.time_ns());
  if (Verdict refusal = CheckTime(time, write.arrival)) return About(name, std::move(refusal));
  if (Verdict refusal = collator_.CheckOpen(time, write.arrival)) {
    return About(name, std::move(refusal));
  }

  const bool has_value = reading.has_value() && std::isfinite(reading.value());
  if (index) {
    const bool new_covariate = has_value && IsMarkedCovariate(write.series.readings(), *index) &&
                               !IsCovariate(settings_, name);
    // One wrong rule of a sender's must not erase what was learned about a sensor.
    if (new_covariate && pipeline_.names().Find(name)) {
      return About(name,
                   Invalid("it is marked as a covariate, but is one of the group's sensors; "
                           "to change that, add it to fusion.covariates or remove the sensor"));
    }
    SeriesOwners::Ruling ruling =
        members_.series().Judge({*index, name, time, has_value}, ToNanos(settings_.step()));
    if (!ruling.taken) return About(name, std::move(ruling.refusal));
    if (ruling.displaces && source) {
      collator_.RemoveSource(*source);
      source.reset();
    }
    if (new_covariate) {
      if (const absl::Status added = add_covariate_(name); !added.ok()) {
        if (!source) members_.series().Forget(name);
        return About(name, Refusal{v1::REFUSAL_REASON_LIMIT, std::string(added.message())});
      }
    }
  }
  Verdict refusal = Add(name, source, time, has_value ? reading.value() : kMissing, write);
  return refusal ? About(name, std::move(refusal)) : std::nullopt;
}

Verdict ReadingIntake::Add(const std::string& name, std::optional<SensorId> source, Nanos time,
                           double value, const GroupWrite& write) {
  if (source) return collator_.Add(*source, time, value, write.arrival);
  if (std::isnan(value)) return std::nullopt;  // A sensor joins with its first value.
  Verdict refusal = members_.MakeRoomFor(name, write);
  if (!refusal) {
    const SensorId newcomer = collator_.AddSource(name);
    refusal = collator_.Add(newcomer, time, value, write.arrival);
    if (refusal) collator_.RemoveSource(newcomer);
  }
  if (refusal) members_.series().Forget(name);
  return refusal;
}

void ReadingIntake::DecideThrough(Nanos time, v1::IngestResponse* response) {
  collator_.CloseThrough(time);
  DecideClosedSteps(response);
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
      if (const std::optional<SensorId> id = slot_finder_.Find(names, sources.Name(value.source))) {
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
    // Or what it read during its pause would stand in for it afterwards.
    for (const auto& [id, pause] : pipeline_.roster().pauses()) {
      if (const auto source = sources.Find(names.Name(id))) collator_.EndHold(*source);
    }
    members_.RetireSilentSensors();
  }
}

}  // namespace fusion::core
