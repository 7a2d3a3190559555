#include "core/selection/selector.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "core/model/errors.h"
#include "core/selection/group_watch.h"
#include "core/selection/select_sensors.h"
#include "core/selection/selection_settings.h"
#include "fusion/state/v1/selector.pb.h"

namespace fusion::core {
namespace {

using google::protobuf::RepeatedPtrField;
using google::protobuf::util::MessageDifferencer;

// The first selection comes after this many steps, and no change brings two runs closer together.
constexpr uint64_t kShortestWait = 512;

// Copies the entries of sensors that are there and not yet `taken`, and returns their slots.
template <typename Entry>
std::vector<SensorId> KeepPresent(const RepeatedPtrField<Entry>& entries, const SensorNames& names,
                                  const GroupWatch& watch, std::vector<bool>& taken,
                                  RepeatedPtrField<Entry>* kept) {
  std::vector<SensorId> ids;
  kept->Clear();
  for (const Entry& entry : entries) {
    const std::optional<SensorId> id = names.Find(entry.sensor());
    if (!id || watch.sensor(*id) == nullptr || taken[*id]) continue;
    taken[*id] = true;
    ids.push_back(*id);
    *kept->Add() = entry;
  }
  return ids;
}

template <typename Entry>
bool EraseEntry(SensorId id, std::vector<SensorId>& ids, RepeatedPtrField<Entry>* entries) {
  const auto found = std::find(ids.begin(), ids.end(), id);
  if (found == ids.end()) return false;
  entries->DeleteSubrange(static_cast<int>(found - ids.begin()), 1);
  ids.erase(found);
  return true;
}

}  // namespace

Selector::Selector(const v1::GroupSettings& settings)
    : settings_(settings), watch_(std::make_unique<GroupWatch>(settings)) {}

Selector::~Selector() = default;

absl::StatusOr<std::unique_ptr<Selector>> Selector::Load(const v1::GroupSettings& settings,
                                                         const SensorNames& names,
                                                         const state::v1::Selector& state) {
  if (state.steps() > std::numeric_limits<int64_t>::max() ||
      state.changed_at() > state.steps() + 1 || state.selection().group_steps() > state.steps()) {
    return absl::DataLossError("selection's counts of steps contradict each other");
  }
  auto selector = std::make_unique<Selector>(settings);
  std::vector<SensorId> members;
  for (const v1::SelectedSensor& entry : state.selection().selected()) {
    if (const std::optional<SensorId> id = names.Find(entry.sensor())) members.push_back(*id);
  }
  selector->watch_->WatchJointly(members);
  FUSION_RETURN_IF_ERROR(selector->watch_->Load(state, names));
  selector->Install(state.selection(), names);
  if (std::ssize(selector->selected_) != state.selection().selected_size() ||
      std::ssize(selector->dropped_) != state.selection().dropped_size()) {
    return absl::DataLossError("the stored selection names a sensor twice, or an unknown one");
  }
  selector->changed_at_ = state.changed_at();
  return selector;
}

void Selector::Save(state::v1::Selector* state) const {
  state->Clear();
  watch_->Save(state);
  state->set_changed_at(changed_at_);
  *state->mutable_selection() = selection_;
}

void Selector::Reconfigure(const v1::GroupSettings& settings) {
  if (!MessageDifferencer::Equals(settings.selection(), settings_.selection())) {
    changed_at_ = watch_->steps() + 1;
  }
  settings_ = settings;
  watch_->Reconfigure(settings);
}

void Selector::AddSensor(SensorId id) {
  watch_->AddSensor(id);
  changed_at_ = watch_->steps() + 1;
}

void Selector::RemoveSensor(SensorId id) {
  watch_->RemoveSensor(id);
  EraseEntry(id, dropped_, selection_.mutable_dropped());
  if (EraseEntry(id, selected_, selection_.mutable_selected())) changed_at_ = watch_->steps() + 1;
}

void Selector::RenameSensor(const std::string& from, const std::string& to) {
  const auto rename = [&](std::string& name) {
    if (name == from) name = to;
  };
  for (v1::SelectedSensor& entry : *selection_.mutable_selected()) rename(*entry.mutable_sensor());
  for (v1::DroppedSensor& entry : *selection_.mutable_dropped()) {
    rename(*entry.mutable_sensor());
    for (v1::Parent& parent : *entry.mutable_explained_by()) rename(*parent.mutable_sensor());
  }
  for (v1::Draw& draw : *selection_.mutable_draws()) {
    std::ranges::for_each(*draw.mutable_sensors(), rename);
  }
  if (selection_.has_entropy_vector()) {
    std::ranges::for_each(*selection_.mutable_entropy_vector()->mutable_sensors(), rename);
  }
}

void Selector::Observe(const Step& step) {
  if (watch_->Observe(step.values)) changed_at_ = watch_->steps();
}

bool Selector::Due() const {
  if (!settings_.selection().enabled()) return false;
  // A young group waits as long again as it has lived, so that a guess from few steps is soon
  // mended.
  const bool changed = changed_at_ > selection_.group_steps();
  // The wait starts where the window ended, so a result that came late is soon followed by another.
  const uint64_t judged_at = selection_.group_steps();
  const uint64_t wait = changed ? kShortestWait : std::max(kShortestWait, judged_at);
  return watch_->steps() - judged_at >=
         std::min<uint64_t>(wait, settings_.selection().interval_steps());
}

SelectionJob Selector::PeriodicJob(const SensorNames& names) const {
  return MakeJob(names, settings_, /*periodic=*/true);
}

absl::StatusOr<SelectionJob> Selector::RequestedJob(const SensorNames& names,
                                                    const v1::GroupSettings& settings) const {
  std::vector<std::string> present;
  for (SensorId id = 0; id < names.slots(); ++id) {
    if (names.Contains(id)) present.push_back(names.Name(id));
  }
  FUSION_RETURN_IF_ERROR(CheckSensorNames(settings.selection(), present));
  return MakeJob(names, settings, /*periodic=*/false);
}

SelectionJob Selector::MakeJob(const SensorNames& names, const v1::GroupSettings& settings,
                               bool periodic) const {
  auto input = std::make_shared<SelectionInput>();
  input->settings = settings.selection();
  input->seed = settings.seed();
  input->must_answer = periodic;
  for (SensorId id = 0; id < names.slots(); ++id) {
    const WatchedSensor* sensor = watch_->sensor(id);
    if (sensor == nullptr || !names.Contains(id)) continue;
    input->sensors.push_back({names.Name(id), sensor->window().OldestFirst(), sensor->silent()});
  }
  // A question under other settings deserves an answer that the group's past does not sway.
  if (!selection_.too_short() && selection_.estimator() == settings.selection().estimator() &&
      (periodic || MessageDifferencer::Equals(settings.selection(), settings_.selection()))) {
    *input->previous.mutable_selected() = selection_.selected();
    *input->previous.mutable_dropped() = selection_.dropped();
  }
  return [input, steps = watch_->steps()](const std::atomic<bool>& cancel) {
    absl::StatusOr<v1::Selection> selection = SelectSensors(*input, cancel);
    if (selection.ok()) selection->set_group_steps(steps);
    return selection;
  };
}

bool Selector::Adopt(const v1::Selection& selection, const SensorNames& names) {
  if (selection.group_steps() < selection_.group_steps()) return false;
  Install(selection, names);
  // A window from the future would shut out every later result.
  selection_.set_group_steps(std::min(selection.group_steps(), watch_->steps()));
  return true;
}

void Selector::Install(const v1::Selection& selection, const SensorNames& names) {
  v1::Selection kept = selection;
  std::vector<bool> taken(names.slots());
  selected_ = KeepPresent(selection.selected(), names, *watch_, taken, kept.mutable_selected());
  dropped_ = KeepPresent(selection.dropped(), names, *watch_, taken, kept.mutable_dropped());
  selection_ = std::move(kept);
  watch_->WatchJointly(selected_);
}

const v1::Selection& Selector::selection() const { return selection_; }

std::span<const SensorId> Selector::selected() const { return selected_; }

std::optional<double> Selector::EntropyRate(SensorId id) const {
  const WatchedSensor* sensor = watch_->sensor(id);
  return sensor != nullptr ? sensor->EntropyRate() : std::nullopt;
}

std::optional<double> Selector::JointEntropyRate() const { return watch_->JointEntropyRate(); }

size_t Selector::MemoryBytes() const {
  constexpr size_t kBytesPerEntry = 256;
  const v1::EntropyVector& vector = selection_.entropy_vector();
  const size_t entries = selected_.size() + dropped_.size() + selection_.draws_size() +
                         vector.matroid().bases_size() + vector.matroid().circuits_size();
  return sizeof(*this) + watch_->MemoryBytes() + kBytesPerEntry * entries +
         sizeof(double) * vector.entropy_bits_size();
}

}  // namespace fusion::core
