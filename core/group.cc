#include "core/group.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/group_write.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/settings.h"
#include "fusion/state/v1/group.pb.h"

namespace fusion::core {
namespace {

// Leaves room for the lead of a clock and the length of a step.
constexpr Nanos kLatestArrival = kLatestTime - 100'000'000 * kSecond;

absl::Status NoSuchSensor(absl::string_view name) {
  return absl::NotFoundError(absl::StrCat("the group has no sensor ", Quoted(name)));
}

}  // namespace

Group::Group(v1::GroupSettings given, v1::GroupSettings resolved, Options options)
    : given_(std::move(given)),
      settings_(std::move(resolved)),
      collator_(settings_),
      pipeline_(settings_, options, &dropped_) {}

absl::StatusOr<std::unique_ptr<Group>> Group::Create(const v1::GroupSettings& settings,
                                                     Options options) {
  FUSION_ASSIGN_OR_RETURN(v1::GroupSettings resolved, ResolveSettings(settings));
  return std::unique_ptr<Group>(new Group(settings, std::move(resolved), options));
}

absl::StatusOr<int> Group::CheckRequest(const v1::IngestRequest& request, size_t max_name_bytes) {
  const int64_t items = int64_t{request.readings_size()} + request.labels_size() +
                        (request.has_frames() ? std::max(1, request.frames().times_ns_size()) : 0);
  if (items > kMostItems) {
    return absl::InvalidArgumentError(absl::StrCat("the request has ", items,
                                                   " frames, readings and labels; the limit is ",
                                                   kMostItems, ", so split it"));
  }
  if (request.producer_id().empty() != (request.sequence() == 0)) {
    return absl::InvalidArgumentError(
        "producer_id and sequence go together, and a producer's first sequence is 1");
  }
  if (!request.producer_id().empty()) {
    FUSION_RETURN_IF_ERROR(CheckName("the producer's id", request.producer_id(), max_name_bytes));
  }
  return items;
}

absl::StatusOr<v1::IngestResponse> Group::Ingest(const v1::IngestRequest& request, Nanos arrival,
                                                 Circumstances circumstances) {
  FUSION_RETURN_IF_ERROR(CheckRequest(request, settings_.limits().max_name_bytes()).status());
  v1::IngestResponse response;
  response.set_sequence(request.sequence());
  if (!request.producer_id().empty()) {
    FUSION_ASSIGN_OR_RETURN(const bool fresh,
                            producers_.Admit(request.producer_id(), request.sequence()));
    response.set_repeat(!fresh);
    if (!fresh) return response;
  }
  Write(this, std::clamp<Nanos>(arrival, 0, kLatestArrival), circumstances, &response)
      .Apply(request);
  return response;
}

void Group::Tick(Nanos now) {
  collator_.CloseEndedBefore(std::clamp<Nanos>(now, 0, kLatestTime));
  DecideClosedSteps(nullptr);
}

void Group::DecideClosedSteps(v1::IngestResponse* response) {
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
    RetireSilentSensors();
  }
}

bool Group::RetireSilentSensors() {
  bool retired = false;
  while (const std::optional<SensorId> id = pipeline_.NextToRetire()) {
    Forget(*id);
    retired = true;
  }
  return retired;
}

void Group::Forget(SensorId id) {
  // One whose readings already wait for a later step joins again there.
  const std::optional<SensorId> source = collator_.sources().Find(pipeline_.names().Name(id));
  if (source && !collator_.HasWaitingReadings(*source)) collator_.RemoveSource(*source);
  pipeline_.RemoveSensor(id);
}

absl::Status Group::ResetSensor(absl::string_view name) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  if (!id) return NoSuchSensor(name);
  pipeline_.ResetSensor(*id);
  return absl::OkStatus();
}

absl::Status Group::RemoveSensor(absl::string_view name) {
  const std::optional<SensorId> id = pipeline_.names().Find(name);
  const std::optional<SensorId> source = collator_.sources().Find(name);
  if (!id && !source) return NoSuchSensor(name);
  if (source) collator_.RemoveSource(*source);
  if (id) pipeline_.RemoveSensor(*id);
  return absl::OkStatus();
}

absl::Status Group::Reconfigure(const v1::GroupSettings& settings) {
  FUSION_ASSIGN_OR_RETURN(v1::GroupSettings resolved, ResolveSettings(settings));
  if (pipeline_.steps() > 0) {
    constexpr absl::string_view kFixed =
        "cannot change once the group has made a step, since what was learned would not apply; "
        "delete the group first";
    if (resolved.kind() != settings_.kind()) return InvalidSetting("kind", kFixed);
    if (resolved.preset() != settings_.preset()) return InvalidSetting("preset", kFixed);
  }
  const int sensors = std::max(pipeline_.names().size(), collator_.sources().size());
  if (resolved.limits().max_sensors() < static_cast<uint32_t>(sensors)) {
    return InvalidSetting("limits.max_sensors",
                          absl::StrCat("cannot be less than the group's ", sensors, " sensors"));
  }
  FUSION_RETURN_IF_ERROR(pipeline_.Reconfigure(resolved));
  collator_.Reconfigure(resolved);
  given_ = settings;
  settings_ = std::move(resolved);
  return absl::OkStatus();
}

std::vector<Label> Group::StepsToRecall(const v1::IngestRequest& request, int64_t upcoming) const {
  // Each of those items may close a step, and so may release those that are open now.
  if (upcoming > 0) upcoming += collator_.OpenSteps();
  std::vector<Label> labels;
  const auto consider = [&](const Label& label) {
    if (std::isfinite(label.value) && label.time >= kEarliestTime && label.time < kLatestTime &&
        pipeline_.labels().NeedsHistory(label, upcoming)) {
      labels.push_back(label);
    }
    // The caller waits for the other items and asks again, so one label is enough.
    return upcoming > 0 && !labels.empty();
  };
  const v1::Frames& frames = request.frames();
  for (int row = 0; row < std::min(frames.labels_size(), frames.label_times_ns_size()); ++row) {
    if (consider({frames.label_times_ns(row), 0, frames.labels(row)})) return labels;
  }
  for (const v1::Label& label : request.labels()) {
    if (consider({label.time_ns(), label.end_time_ns(), label.value()})) return labels;
  }
  return labels;
}

v1::Group Group::Describe() const {
  v1::Group group;
  *group.mutable_settings() = settings_;
  group.set_input(input_);
  for (int reason = 1; reason < v1::RefusalReason_ARRAYSIZE; ++reason) {
    (*group.mutable_dropped())[ReasonWord(static_cast<v1::RefusalReason>(reason))] =
        dropped_[reason];
  }
  group.set_open_steps(collator_.OpenSteps());
  group.set_memory_bytes(MemoryBytes());
  pipeline_.Describe(&group);
  return group;
}

size_t Group::MemoryBytes() const {
  return sizeof(Group) + producers_.MemoryBytes() + collator_.MemoryBytes() +
         pipeline_.MemoryBytes();
}

void Group::Save(state::v1::Group* state) const {
  *state->mutable_settings() = given_;
  state->set_input(input_);
  state->mutable_dropped()->Add(dropped_.begin(), dropped_.end());
  producers_.Save(state->mutable_producers());
  collator_.Save(state->mutable_collator());
  pipeline_.Save(state->mutable_pipeline());
}

absl::StatusOr<std::unique_ptr<Group>> Group::Load(const state::v1::Group& state, Options options) {
  FUSION_ASSIGN_OR_RETURN(std::unique_ptr<Group> group, Create(state.settings(), options));
  group->input_ = state.input();
  std::copy_n(state.dropped().begin(),
              std::min<size_t>(state.dropped_size(), group->dropped_.size()),
              group->dropped_.begin());
  group->producers_.Load(state.producers());
  FUSION_RETURN_IF_ERROR(group->collator_.Load(state.collator()));
  FUSION_RETURN_IF_ERROR(group->pipeline_.Load(group->settings_, state.pipeline()));
  return group;
}

}  // namespace fusion::core
