#include "core/selection/group_watch.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/selection/select_sensors.h"

namespace fusion::core {

GroupWatch::GroupWatch(const v1::GroupSettings& settings)
    : joint_(SparseLz78Trie(kGenerationSteps)) {
  Reconfigure(settings);
}

void GroupWatch::Reconfigure(const v1::GroupSettings& settings) {
  const v1::SelectionSettings& selection = settings.selection();
  if (selection.levels() != settings_.levels() ||
      absl::MakeConstSpan(selection.edges()) != settings_.edges()) {
    joint_.Restart();
  }
  settings_ = selection;
  window_bytes_ = settings.limits().max_memory_bytes() / 8;
  ReconfigureSensors();
}

void GroupWatch::ReconfigureSensors() {
  const int window = WindowSteps();
  for (const auto& sensor : sensors_) {
    if (sensor) sensor->Reconfigure(settings_, window);
  }
}

// Halving, so that a growing group seldom has to resize its windows.
int GroupWatch::WindowSteps() const {
  int steps = static_cast<int>(settings_.window_steps());
  while (steps > kFewestStepsToJudge && steps * sensors_.size() * sizeof(double) > window_bytes_) {
    steps /= 2;
  }
  return std::max(steps, kFewestStepsToJudge);
}

void GroupWatch::AddSensor(SensorId id) {
  const int window = WindowSteps();
  if (id >= std::ssize(sensors_)) sensors_.resize(id + 1);
  if (WindowSteps() != window) ReconfigureSensors();
  if (!sensors_[id]) ++sensor_count_;
  sensors_[id] = std::make_unique<WatchedSensor>(settings_, WindowSteps());
}

void GroupWatch::RemoveSensor(SensorId id) {
  if (sensor(id) == nullptr) return;
  sensors_[id].reset();
  --sensor_count_;
  if (std::erase(members_, id) > 0) joint_.Restart();
}

void GroupWatch::WatchJointly(std::span<const SensorId> members) {
  std::vector<SensorId> sorted(members.begin(), members.end());
  std::sort(sorted.begin(), sorted.end());
  if (sorted != members_) joint_.Restart();
  members_ = std::move(sorted);
}

bool GroupWatch::Observe(std::span<const double> values) {
  bool changed = false;
  for (size_t id = 0; id < sensors_.size(); ++id) {
    if (sensors_[id]) changed |= sensors_[id]->Observe(id < values.size() ? values[id] : kMissing);
  }
  if (!members_.empty()) joint_.Push(JointSymbol(0), JointSymbol(1));
  if (++steps_ % kTurnSteps == 0) changed |= Turn();
  return changed;
}

// A hash, since the product alphabet fits no word. Fewer than one generation in a thousand has a
// collision, and that costs about one phrase.
uint32_t GroupWatch::JointSymbol(int generation) const {
  uint64_t hash = 0;
  for (const SensorId id : members_) {
    hash = (hash + sensors_[id]->symbol(generation) + 1) * 0xbf58476d1ce4e5b9;
  }
  return hash >> 32;
}

bool GroupWatch::Turn() {
  const int generation = YoungerGeneration(steps_);
  bool changed = joint_.Turn(generation);
  for (const auto& sensor : sensors_) {
    if (sensor) changed |= sensor->Turn(generation);
  }
  return changed;
}

void GroupWatch::Save(state::v1::Selector* state) const {
  state->set_steps(steps_);
  for (size_t id = 0; id < sensors_.size(); ++id) {
    if (!sensors_[id]) continue;
    state::v1::WatchedSensor* saved = state->add_sensors();
    saved->set_slot(id);
    sensors_[id]->Save(saved);
  }
  joint_.Save(state->mutable_joint());
}

absl::Status GroupWatch::Load(const state::v1::Selector& state, const SensorNames& names) {
  if (state.sensors_size() != names.size()) {
    return absl::DataLossError(absl::StrCat("selection's state has ", state.sensors_size(),
                                            " sensors, and the group has ", names.size()));
  }
  steps_ = state.steps();
  sensors_.resize(names.slots());
  for (const state::v1::WatchedSensor& saved : state.sensors()) {
    const auto id = static_cast<SensorId>(saved.slot());
    if (!names.Contains(id) || sensors_[id]) {
      return absl::DataLossError(
          absl::StrCat("selection's state has a stray sensor in slot ", saved.slot()));
    }
    AddSensor(id);
    if (!sensors_[id]->Load(saved, steps_)) {
      return absl::DataLossError(
          absl::StrCat("selection's state of sensor ", Quoted(names.Name(id)), " is damaged"));
    }
  }
  if (joint_.Load(state.joint(), steps_)) return absl::OkStatus();
  return absl::DataLossError("selection's joint trie is damaged");
}

size_t GroupWatch::MemoryBytes() const {
  // It is asked at every write. All sensors are of one size.
  const auto any = std::find_if(sensors_.begin(), sensors_.end(),
                                [](const auto& sensor) { return sensor != nullptr; });
  return sizeof(*this) + joint_.MemoryBytes() + sensors_.size() * sizeof(void*) +
         (any == sensors_.end() ? 0 : sensor_count_ * (*any)->MemoryBytes());
}

}  // namespace fusion::core
