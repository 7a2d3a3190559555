#include "server/engine/group_machine.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/model/covariates.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"
#include "core/model/sections.h"
#include "core/model/time.h"
#include "server/engine/changed_keys.h"
#include "server/store/data_directory.h"
#include "server/store/rewound_steps.h"

namespace fusion::server {
namespace {

using state::v1::Command;

// A daemon that was away for more rewinds than this may keep steps that the others have erased.
constexpr size_t kRewindsKept = 64;

Outcome NothingOr(const absl::Status& status) {
  if (status.ok()) return std::monostate();
  return status;
}

core::IntakeRules RulesOf(const Command& command) {
  return command.version() == 1 ? core::IntakeRules::kFormat1 : core::IntakeRules::kPresent;
}

absl::Status ExistsAlready(absl::string_view name) {
  return absl::AlreadyExistsError(absl::StrCat("group ", core::Quoted(name), " exists already"));
}

// Whether no step has closed since the rewind. Only the history then knows the newest step for
// sure.
bool JustRewound(const core::Pipeline& pipeline, const state::v1::Rewind* rewind) {
  return rewind != nullptr && rewind->steps() == pipeline.steps();
}

absl::Status OpenHistory(HistoryWriter& history, const core::Pipeline& pipeline,
                         const state::v1::Rewind* last_rewind) {
  FUSION_RETURN_IF_ERROR(history.Open(pipeline.decision().time));
  // Or the next step would seem to come after a gap in the history.
  return JustRewound(pipeline, last_rewind) ? history.Open(history.newest().time)
                                            : absl::OkStatus();
}

// Release 1.0.0 did not note where settings came from, but remote write always gave these two.
v1::GroupSettings SuggestedAmong(const v1::GroupSettings& given, bool takes_readings) {
  v1::GroupSettings suggested;
  if (takes_readings && given.has_step() && given.has_lateness()) {
    *suggested.mutable_step() = given.step();
    *suggested.mutable_lateness() = given.lateness();
  }
  return suggested;
}

v1::GroupSettings SuggestedIn(const state::v1::Snapshot& snapshot) {
  if (snapshot.has_suggested()) return snapshot.suggested();
  return SuggestedAmong(snapshot.state().settings(),
                        snapshot.state().input() == v1::INPUT_READINGS);
}

v1::GroupSettings SuggestedIn(const Command& command) {
  if (command.version() != 1) return command.suggested();
  return SuggestedAmong(command.create_with(), !command.ingest().readings().empty());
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
  FUSION_RETURN_IF_ERROR(Create(command));
  Outcome outcome = Act(command);
  if (!outcome.ok()) Forget();
  return outcome;
}

absl::Status GroupMachine::Create(const Command& command) {
  const Nanos now = command.arrival_ns();
  auto history = std::make_unique<HistoryWriter>(database_, HistoryKeys(name_, now));
  FUSION_ASSIGN_OR_RETURN(group_,
                          core::Group::Create(command.create_with(), {.archive = history.get()}));
  history_ = std::move(history);
  history_->Configure(group_->settings());
  // It finds something only in a replay. The group must exist whatever this daemon's disk says.
  history_->Open(0).IgnoreError();
  born_ = now;
  writes_ = 0;
  suggested_ = SuggestedIn(command);
  rewinds_.clear();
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
      if (command.tick().after_writes() == writes_) {
        group_->Tick(command.arrival_ns(), RulesOf(command));
      }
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
      // Should the disk fail here, the steps are erased once it works again.
      history_->Erase().IgnoreError();
      Forget();
      return std::monostate();
    case Command::kResetSensor:
      return NothingOr(group_->ResetSensor(command.reset_sensor(), command.arrival_ns()));
    case Command::kRemoveSensor:
      return NothingOr(group_->RemoveSensor(command.remove_sensor(), command.arrival_ns()));
    case Command::kPauseSensor:
      return PauseSensor(command);
    case Command::kResumeSensor:
      return NothingOr(group_->ResumeSensor(command.resume_sensor(), command.arrival_ns()));
    case Command::kRenameSensor: {
      const Command::RenameSensor& rename = command.rename_sensor();
      return NothingOr(group_->RenameSensor(rename.sensor(), rename.new_name(), rename.replace(),
                                            command.arrival_ns()));
    }
    case Command::kImportModel:
      return ImportModel(command);
    case Command::kRewindToNs:
      return RewindClock(command);
    case Command::kMoveIn:
    case Command::ACTION_NOT_SET:
      break;
  }
  return absl::InvalidArgumentError("the command has no action");
}

Outcome GroupMachine::Ingest(const Command& command) {
  // A write that makes its group comes without a plan, and only a new group has this one.
  state::v1::Corrections unplanned;
  if (!command.has_corrections()) {
    unplanned.mutable_findings()->Resize(
        core::Group::HasReplacements(command.ingest()) ? command.ingest().labels_size() : 0, 0);
  }
  FUSION_ASSIGN_OR_RETURN(
      v1::IngestResponse response,
      group_->Ingest(
          command.ingest(), command.arrival_ns(),
          {.recall = &command.recall(),
           .memory_full = command.memory_full(),
           .series = &command.series(),
           .corrections = command.has_corrections() ? &command.corrections() : &unplanned,
           .rules = RulesOf(command)}));
  if (!command.ingest().readings().empty()) ++writes_;
  NoteCovariates(command);
  return response;
}

void GroupMachine::NoteCovariates(const Command& command) {
  const auto& marks = command.series().readings().covariates();
  for (int index = 0; index < std::min(marks.size(), command.ingest().readings_size()); ++index) {
    const std::string& name = command.ingest().readings(index).sensor();
    if (marks[index] && !core::IsCovariate(suggested_, name) &&
        core::IsCovariate(group_->settings(), name)) {
      suggested_.mutable_fusion()->add_covariates(name);
    }
  }
}

Outcome GroupMachine::Update(const Command& command) {
  v1::GroupSettings settings = group_->given_settings();
  for (const std::string& key : command.update().clear()) {
    FUSION_RETURN_IF_ERROR(core::ClearSetting(key, &settings));
  }
  core::Overlay(command.update().settings(), &settings);
  const v1::GroupSettings before = group_->settings();
  FUSION_RETURN_IF_ERROR(group_->Reconfigure(settings));
  if (const std::string changes = DescribeChanges(before, group_->settings()); !changes.empty()) {
    group_->Note({.kind = v1::EVENT_KIND_SETTINGS,
                  .text = "the settings changed: " + changes,
                  .arrival = command.arrival_ns()});
  }
  history_->Configure(group_->settings());
  if (suggested_.has_fusion()) {
    auto& marked = *suggested_.mutable_fusion()->mutable_covariates();
    const auto dropped = [&](const std::string& name) {
      return !core::IsCovariate(settings, name);
    };
    marked.erase(std::remove_if(marked.begin(), marked.end(), dropped), marked.end());
    if (marked.empty()) suggested_.clear_fusion();
  }
  return Describe(command.arrival_ns());
}

Outcome GroupMachine::PauseSensor(const Command& command) {
  const Command::PauseSensor& pause = command.pause_sensor();
  FUSION_RETURN_IF_ERROR(
      group_->PauseSensor(pause.sensor(), pause.until_ns(), command.arrival_ns()));
  v1::PauseSensorResponse response;
  response.set_until_ns(pause.until_ns());
  return response;
}

Outcome GroupMachine::ImportModel(const Command& command) {
  FUSION_RETURN_IF_ERROR(group_->ImportModel(command.import_model(), command.arrival_ns()));
  for (const std::string& name : command.suggested().fusion().covariates()) {
    if (!core::IsCovariate(suggested_, name)) suggested_.mutable_fusion()->add_covariates(name);
  }
  return Describe(command.arrival_ns());
}

Outcome GroupMachine::RewindClock(const Command& command) {
  const core::Pipeline& pipeline = group_->pipeline();
  state::v1::Rewind rewind;
  rewind.set_from_ns(pipeline.decision().time);
  rewind.set_to_ns(command.rewind_to_ns() != 0 ? command.rewind_to_ns() : command.arrival_ns());
  rewind.set_steps(pipeline.steps());
  FUSION_ASSIGN_OR_RETURN(const int64_t discarded,
                          group_->RewindClock(rewind.to_ns(), command.arrival_ns()));
  if (rewinds_.size() >= kRewindsKept) rewinds_.erase(rewinds_.begin());
  rewinds_.push_back(rewind);

  // Should the disk fail from here on, the same request mends the history when it is sent again.
  FUSION_RETURN_IF_ERROR(history_->Commit());
  const HistoryKeys keys(name_, born_);
  FUSION_ASSIGN_OR_RETURN(const uint64_t erased, EraseRewoundSteps(*database_, keys, rewind));
  *history_ = HistoryWriter(database_, keys);
  history_->BeginEdition(pipeline.journal().edition());
  history_->Configure(group_->settings());
  FUSION_RETURN_IF_ERROR(OpenHistory(*history_, pipeline, &rewind));

  v1::RewindClockResponse response;
  response.set_time_ns(rewind.to_ns());
  response.set_erased_steps(erased);
  response.set_discarded_readings(discarded);
  return response;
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
  } else {
    group.clear_decision();
  }
  return group;
}

v1::GetDecisionResponse GroupMachine::CurrentDecision(Nanos now) const {
  v1::GetDecisionResponse current;
  const core::Decision& computed = group_->pipeline().decision();
  // Another release may have published it, with other arithmetic.
  const core::Decision& stored = history_->newest();
  const bool published =
      stored.time == computed.time || JustRewound(group_->pipeline(), last_rewind());
  const core::Decision& decision = published ? stored : computed;
  if (decision.time == 0) return current;
  *current.mutable_decision() = core::ToMessage(decision);
  *current.mutable_age() = core::ToDuration(std::max<Nanos>(0, now - decision.time));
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
  *snapshot.mutable_suggested() = suggested_;
  snapshot.mutable_rewinds()->Add(rewinds_.begin(), rewinds_.end());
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
    auto loaded = core::Group::Load(snapshot.state(), {.archive = history.get()});
    if (!loaded.ok()) return core::WithContext(loaded.status(), what);
    group = *std::move(loaded);
    history->Configure(group->settings());
    const auto* rewind = snapshot.rewinds().empty() ? nullptr : &*snapshot.rewinds().rbegin();
    FUSION_RETURN_IF_ERROR(
        core::WithContext(OpenHistory(*history, group->pipeline(), rewind), what));
  }
  if (exists() && (!snapshot.has_state() || born_ != snapshot.born_ns())) {
    history_->Erase().IgnoreError();
  }
  group_ = std::move(group);
  history_ = std::move(history);
  position_ = snapshot.position();
  writes_ = snapshot.writes();
  born_ = snapshot.born_ns();
  suggested_ = SuggestedIn(snapshot);
  rewinds_.assign(snapshot.rewinds().begin(), snapshot.rewinds().end());
  return absl::OkStatus();
}

}  // namespace fusion::server
