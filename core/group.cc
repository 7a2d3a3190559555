#include "core/group.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/label_intake.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/settings.h"
#include "fusion/state/v1/group.pb.h"

namespace fusion::core {
namespace {

// Leaves room for the lead of a clock and the length of a step.
constexpr Nanos kLatestArrival = kLatestTime - 100'000'000 * kSecond;

}  // namespace

Group::Group(v1::GroupSettings given, v1::GroupSettings resolved, Options options)
    : given_(std::move(given)),
      settings_(std::move(resolved)),
      collator_(settings_),
      pipeline_(settings_, options, &dropped_),
      members_(&settings_, &collator_, &pipeline_, [this] { return MemoryBytes(); }),
      frames_(&settings_, &members_, &pipeline_),
      readings_(&members_, &collator_, &pipeline_) {}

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
  GroupWrite write{std::clamp<Nanos>(arrival, 0, kLatestArrival), circumstances.memory_full,
                   response, RefusalList(&dropped_, &response)};
  if (!request.labels().empty() || !request.frames().label_times_ns().empty()) {
    pipeline_.labels().BeginRecall(circumstances.recall != nullptr
                                       ? *circumstances.recall
                                       : state::v1::Recall::default_instance());
  }
  Apply(request, write);
  pipeline_.labels().EndRecall();
  return response;
}

void Group::Apply(const v1::IngestRequest& request, GroupWrite& write) {
  const v1::Frames& frames = request.frames();
  if (!frames.times_ns().empty() || !frames.values().empty()) {
    if (input_ == v1::INPUT_READINGS) {
      write.refusals.AddWhole(
          "frames", std::max(1, frames.times_ns_size()),
          {v1::REFUSAL_REASON_WRONG_INPUT, "this group takes readings, not frames"});
    } else if (frames_.Take(frames, write)) {
      input_ = v1::INPUT_FRAMES;
    }
  }
  if (!request.readings().empty()) {
    if (input_ == v1::INPUT_FRAMES) {
      write.refusals.AddWhole(
          "readings", request.readings_size(),
          {v1::REFUSAL_REASON_WRONG_INPUT, "this group takes frames, not readings"});
    } else if (readings_.Take(request.readings(), write)) {
      input_ = v1::INPUT_READINGS;
    }
  }
  for (int index = 0; index < request.labels_size(); ++index) {
    const v1::Label& label = request.labels(index);
    if (!label.has_value()) continue;
    write.refusals.Add(
        "labels", index,
        TakeLabel({write.Stamped(label.time_ns()), label.end_time_ns(), label.value()},
                  settings_.kind(), write.arrival, pipeline_.labels()));
  }
  if (request.flush()) {
    collator_.Flush(write.arrival);
    readings_.DecideClosedSteps(&write.response);
    pipeline_.labels().Flush();
  }
}

void Group::Tick(Nanos now) {
  collator_.CloseEndedBefore(std::clamp<Nanos>(now, 0, kLatestTime));
  readings_.DecideClosedSteps(nullptr);
}

absl::Status Group::ResetSensor(absl::string_view name) { return members_.Reset(name); }

absl::Status Group::RemoveSensor(absl::string_view name) { return members_.Remove(name); }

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
