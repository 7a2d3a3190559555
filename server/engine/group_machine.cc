#include "server/engine/group_machine.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model/time.h"
#include "server/store/data_directory.h"

namespace fusion::server {
namespace {

using state::v1::Command;

Outcome NothingOr(const absl::Status& status) {
  if (status.ok()) return std::monostate();
  return status;
}

absl::Status ExistsAlready(absl::string_view name) {
  return absl::AlreadyExistsError(absl::StrCat("group ", core::Quoted(name), " exists already"));
}

}  // namespace

absl::Status NoSuchGroup(absl::string_view name) {
  return absl::NotFoundError(absl::StrCat("there is no group ", core::Quoted(name)));
}

Outcome GroupMachine::Apply(uint64_t position, const Command& command) {
  position_ = position;
  if (command.has_move_in()) return MoveIn(command.move_in());
  if (exists()) {
    if (!command.has_create()) return Act(command);
    return ExistsAlready(name_);
  }
  if (!command.has_create_with()) return NoSuchGroup(name_);
  FUSION_RETURN_IF_ERROR(Create(command.create_with(), command.arrival_ns()));
  Outcome outcome = Act(command);
  if (!outcome.ok()) Forget();
  return outcome;
}

absl::Status GroupMachine::Create(const v1::GroupSettings& settings, Nanos now) {
  auto history = std::make_unique<HistoryWriter>(database_, HistoryKeys(name_, now));
  FUSION_ASSIGN_OR_RETURN(group_, core::Group::Create(settings, {.recorder = history.get()}));
  history_ = std::move(history);
  history_->Configure(group_->settings());
  // It finds something only in a replay. The group must exist whatever this daemon's disk says.
  history_->Open(0).IgnoreError();
  born_ = now;
  writes_ = 0;
  return absl::OkStatus();
}

Outcome GroupMachine::MoveIn(const state::v1::Snapshot& snapshot) {
  // A move that was cut short is made again.
  if (exists() && born_ == snapshot.born_ns()) return std::monostate();
  if (exists()) return ExistsAlready(name_);
  const uint64_t position = position_;
  const absl::Status restored = Restore(snapshot);
  position_ = position;
  return NothingOr(restored);
}

Outcome GroupMachine::Act(const Command& command) {
  switch (command.action_case()) {
    case Command::kIngest:
      return Ingest(command);
    case Command::kTick:
      if (command.tick().after_writes() == writes_) group_->Tick(command.arrival_ns());
      return std::monostate();
    case Command::kSelection:
      if (!command.only_if_due() || group_->pipeline().selector().Due()) {
        group_->Adopt(command.selection());
      }
      return std::monostate();
    case Command::kCreate:
      return Describe(command.arrival_ns());
    case Command::kUpdate:
      return Update(command);
    case Command::kDelete:
      // Should the disk fail here, the steps only take up room: no later group can find them.
      history_->Erase().IgnoreError();
      Forget();
      return std::monostate();
    case Command::kResetSensor:
      return NothingOr(group_->ResetSensor(command.reset_sensor()));
    case Command::kRemoveSensor:
      return NothingOr(group_->RemoveSensor(command.remove_sensor()));
    case Command::kMoveIn:
    case Command::ACTION_NOT_SET:
      break;
  }
  return absl::InvalidArgumentError("the command has no action");
}

Outcome GroupMachine::Ingest(const Command& command) {
  FUSION_ASSIGN_OR_RETURN(
      v1::IngestResponse response,
      group_->Ingest(command.ingest(), command.arrival_ns(),
                     {.recall = &command.recall(), .memory_full = command.memory_full()}));
  if (!command.ingest().readings().empty()) ++writes_;
  return response;
}

Outcome GroupMachine::Update(const Command& command) {
  v1::GroupSettings settings = group_->given_settings();
  for (const std::string& key : command.update().clear()) {
    FUSION_RETURN_IF_ERROR(core::ClearSetting(key, &settings));
  }
  core::Overlay(command.update().settings(), &settings);
  FUSION_RETURN_IF_ERROR(group_->Reconfigure(settings));
  history_->Configure(group_->settings());
  return Describe(command.arrival_ns());
}

void GroupMachine::Forget() {
  group_.reset();
  history_.reset();
}

v1::Group GroupMachine::Describe(Nanos now) const {
  v1::Group group = group_->Describe();
  group.set_name(name_);
  if (v1::GetDecisionResponse current = CurrentDecision(now); current.has_decision()) {
    group.mutable_decision()->Swap(current.mutable_decision());
    *group.mutable_age() = current.age();
  }
  return group;
}

v1::GetDecisionResponse GroupMachine::CurrentDecision(Nanos now) const {
  v1::GetDecisionResponse current;
  const core::Decision& computed = group_->pipeline().decision();
  if (computed.time == 0) return current;
  // Another release may have published it, with other arithmetic.
  const core::Decision& stored = history_->newest();
  *current.mutable_decision() = core::ToMessage(stored.time == computed.time ? stored : computed);
  *current.mutable_age() = core::ToDuration(std::max<Nanos>(0, now - computed.time));
  return current;
}

state::v1::Snapshot GroupMachine::TakeSnapshot() const {
  state::v1::Snapshot snapshot;
  snapshot.set_version(kFormatVersion);
  snapshot.set_group(name_);
  snapshot.set_position(position_);
  if (!exists()) return snapshot;
  snapshot.set_writes(writes_);
  snapshot.set_born_ns(born_);
  group_->Save(snapshot.mutable_state());
  return snapshot;
}

absl::Status GroupMachine::Restore(const state::v1::Snapshot& snapshot) {
  const std::string what = absl::StrCat("the snapshot of group ", core::Quoted(name_));
  FUSION_RETURN_IF_ERROR(CheckFormatVersion(what, snapshot.version()));
  std::unique_ptr<HistoryWriter> history;
  std::unique_ptr<core::Group> group;
  if (snapshot.has_state()) {
    history = std::make_unique<HistoryWriter>(database_, HistoryKeys(name_, snapshot.born_ns()));
    auto loaded = core::Group::Load(snapshot.state(), {.recorder = history.get()});
    if (!loaded.ok()) return core::WithContext(loaded.status(), what);
    group = *std::move(loaded);
    history->Configure(group->settings());
    FUSION_RETURN_IF_ERROR(
        core::WithContext(history->Open(group->pipeline().decision().time), what));
  }
  if (exists() && (!snapshot.has_state() || born_ != snapshot.born_ns())) {
    history_->Erase().IgnoreError();
  }
  group_ = std::move(group);
  history_ = std::move(history);
  position_ = snapshot.position();
  writes_ = snapshot.writes();
  born_ = snapshot.born_ns();
  return absl::OkStatus();
}

}  // namespace fusion::server
