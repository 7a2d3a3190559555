#include "core/selection/selector.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "core/model/errors.h"
#include "core/model/give_way.h"
#include "core/model/heap_bytes.h"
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
    if (!id || !watch.Watches(*id) || taken[*id]) continue;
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

size_t NameBytes(const std::string& name) {
  return HeapBytes(sizeof(std::string)) + StringHeapBytes(name.size());
}

// Of a list of messages or strings, without what they point to.
template <typename Entry>
size_t ListBytes(const RepeatedPtrField<Entry>& list) {
  if (list.empty()) return 0;
  return HeapBytes(sizeof(void*) * std::bit_ceil<size_t>(list.size() + 1)) +
         list.size() * HeapBytes(sizeof(Entry));
}

// With the slots of its entries. Protobuf's own count depends on how a message came to be.
size_t SelectionBytes(const v1::Selection& selection) {
  size_t bytes = ListBytes(selection.selected()) + ListBytes(selection.dropped()) +
                 ListBytes(selection.draws()) +
                 HeapBytes(sizeof(SensorId) * selection.selected_size()) +
                 HeapBytes(sizeof(SensorId) * selection.dropped_size());
  for (const v1::SelectedSensor& entry : selection.selected()) bytes += NameBytes(entry.sensor());
  for (const v1::DroppedSensor& entry : selection.dropped()) {
    bytes += NameBytes(entry.sensor()) + ListBytes(entry.explained_by());
    for (const v1::Parent& parent : entry.explained_by()) bytes += NameBytes(parent.sensor());
  }
  for (const v1::Draw& draw : selection.draws()) {
    for (const std::string& name : draw.sensors()) bytes += sizeof(void*) + NameBytes(name);
  }
  constexpr size_t kBytesPerSubset = 256;
  const v1::EntropyVector& vector = selection.entropy_vector();
  return bytes + HeapBytes(sizeof(double) * vector.entropy_bits_size()) +
         kBytesPerSubset * (vector.matroid().bases_size() + vector.matroid().circuits_size());
}

}  // namespace

Selector::Selector(const v1::GroupSettings& settings)
    : seed_(settings.seed()), watch_(std::make_unique<GroupWatch>(settings)) {}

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
  if (!MessageDifferencer::Equals(settings.selection(), watch_->settings())) {
    changed_at_ = watch_->steps() + 1;
  }
  seed_ = settings.seed();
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
  selection_bytes_ = SelectionBytes(selection_);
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
  selection_bytes_ = SelectionBytes(selection_);
}

void Selector::Observe(const Step& step) {
  if (watch_->Observe(step.values)) changed_at_ = watch_->steps();
}

bool Selector::Due() const {
  if (!watch_->settings().enabled()) return false;
  // A young group waits as long again as it has lived, so that a guess from few steps is soon
  // mended.
  const bool changed = changed_at_ > selection_.group_steps();
  // The wait starts where the window ended, so a result that came late is soon followed by another.
  const uint64_t judged_at = selection_.group_steps();
  const uint64_t wait = changed ? kShortestWait : std::max(kShortestWait, judged_at);
  return watch_->steps() - judged_at >=
         std::min<uint64_t>(wait, watch_->settings().interval_steps());
}

SelectionJob Selector::PeriodicJob(const SensorNames& names) const {
  return MakeJob(names, watch_->settings(), seed_, /*periodic=*/true);
}

absl::StatusOr<SelectionJob> Selector::RequestedJob(const SensorNames& names,
                                                    const v1::GroupSettings& settings) const {
  std::vector<std::string> present;
  for (SensorId id = 0; id < names.slots(); ++id) {
    if (names.Contains(id)) present.push_back(names.Name(id));
  }
  FUSION_RETURN_IF_ERROR(CheckSensorNames(settings.selection(), present));
  return MakeJob(names, settings.selection(), settings.seed(), /*periodic=*/false);
}

SelectionJob Selector::MakeJob(const SensorNames& names, const v1::SelectionSettings& settings,
                               uint64_t seed, bool periodic) const {
  SelectionInput unread = {
      .settings = settings, .seed = seed, .must_answer = periodic, .screen_parents = periodic};
  std::vector<SensorId> slots;
  for (SensorId id = 0; id < names.slots(); ++id) {
    if (!watch_->Watches(id) || !names.Contains(id)) continue;
    unread.sensors.push_back({.name = names.Name(id), .silent = watch_->IsSilent(id)});
    slots.push_back(id);
  }
  // A question under other settings deserves an answer that the group's past does not sway.
  if (!selection_.too_short() && selection_.estimator() == settings.estimator() &&
      (periodic || MessageDifferencer::Equals(settings, watch_->settings()))) {
    *unread.previous.mutable_selected() = selection_.selected();
    *unread.previous.mutable_dropped() = selection_.dropped();
  }
  // The window stays packed while the job waits for its turn.
  return [unread = std::move(unread), slots = std::move(slots),
          window = watch_->window()](const std::atomic<bool>& cancel) {
    SelectionInput input = unread;
    for (size_t i = 0; i < slots.size(); ++i) {
      GiveWay();
      input.sensors[i].values.resize(window.size(slots[i]));
      window.ReadNewest(slots[i], input.sensors[i].values);
    }
    absl::StatusOr<v1::Selection> selection = SelectSensors(input, cancel);
    if (selection.ok()) selection->set_group_steps(window.steps());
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
  selection_bytes_ = SelectionBytes(selection_);
  watch_->WatchJointly(selected_);
}

const v1::Selection& Selector::selection() const { return selection_; }

std::span<const SensorId> Selector::selected() const { return selected_; }

std::optional<double> Selector::EntropyRate(SensorId id) const {
  return watch_->Watches(id) ? watch_->EntropyRate(id) : std::nullopt;
}

std::optional<double> Selector::JointEntropyRate() const { return watch_->JointEntropyRate(); }

size_t Selector::MemoryBytes() const {
  return HeapBytes(sizeof(*this)) + watch_->MemoryBytes() + selection_bytes_;
}

}  // namespace fusion::core
