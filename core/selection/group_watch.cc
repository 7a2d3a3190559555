#include "core/selection/group_watch.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/heap_bytes.h"
#include "core/selection/select_sensors.h"

namespace fusion::core {
namespace {

// A newcomer's tries start again after this many steps, when there are values to fit edges to.
constexpr size_t kWarmUpSteps = 64;

static_assert(kFewestStepsToJudge >= PackedBlock::kSteps && kTurnSteps % PackedBlock::kSteps == 0);

// Joint symbols are hashes, since the product alphabet fits no word. Fewer than one generation in a
// thousand has a collision, and that costs about one phrase.
class JointBatch {
 public:
  void Add(const SymbolBatch& member) {
    steps_ = member.steps;
    for (const int generation : {0, 1}) {
      for (int step = 0; step < member.steps; ++step) {
        uint64_t& hash = hashes_[generation][step];
        hash = (hash + member.symbols[generation][step] + 1) * 0xbf58476d1ce4e5b9;
      }
    }
  }

  // Of no steps, if there is no member.
  SymbolBatch Symbols() const {
    SymbolBatch batch = {.steps = steps_};
    for (const int generation : {0, 1}) {
      for (int step = 0; step < steps_; ++step) {
        batch.symbols[generation][step] = hashes_[generation][step] >> 32;
      }
    }
    return batch;
  }

 private:
  int steps_ = 0;
  std::array<std::array<uint64_t, PackedBlock::kSteps>, 2> hashes_{};
};

}  // namespace

GroupWatch::GroupWatch(const v1::GroupSettings& settings) { Reconfigure(settings); }

void GroupWatch::Reconfigure(const v1::GroupSettings& settings) {
  CatchUp();
  const v1::SelectionSettings& selection = settings.selection();
  const bool same_levels = selection.levels() == settings_.levels() &&
                           absl::MakeConstSpan(selection.edges()) == settings_.edges();
  settings_ = selection;
  window_bytes_ = settings.limits().max_memory_bytes() / 8;
  FitWindow();
  if (same_levels) return;
  joint_.Restart();
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    if (!sensors_[id]) continue;
    sensors_[id] = std::make_unique<WatchedSensor>(settings_, window_, id);
    sensors_[id]->RestartTries();
  }
  CountSensorBytes();
}

// Halving, so that a growing group seldom has to resize its window.
void GroupWatch::FitWindow() {
  size_t steps = settings_.window_steps();
  while (steps > kFewestStepsToJudge && steps * sensors_.size() * sizeof(double) > window_bytes_) {
    steps /= 2;
  }
  steps = std::max<size_t>(steps, kFewestStepsToJudge);
  if (steps != window_.capacity()) window_.SetCapacity(steps);
}

void GroupWatch::SetSlots(int slots) {
  sensors_.resize(slots);
  silent_steps_.resize(slots, kUnwatched);
  window_.SetSlots(slots);
  FitWindow();
}

void GroupWatch::AddSensor(SensorId id) {
  CatchUp();
  if (id >= std::ssize(sensors_)) SetSlots(id + 1);
  if (sensors_[id]) sensor_bytes_ -= sensors_[id]->MemoryBytes();
  sensors_[id] = std::make_unique<WatchedSensor>(settings_, window_, id);
  sensor_bytes_ += sensors_[id]->MemoryBytes();
  silent_steps_[id] = 0;
  window_.Open(id);
  PlanWarmUp(id);
}

void GroupWatch::RemoveSensor(SensorId id) {
  if (!Watches(id)) return;
  CatchUp();
  sensor_bytes_ -= sensors_[id]->MemoryBytes();
  sensors_[id].reset();
  silent_steps_[id] = kUnwatched;
  window_.Free(id);
  if (std::erase(members_, id) > 0) joint_.Restart();
}

void GroupWatch::WatchJointly(std::span<const SensorId> members) {
  std::vector<SensorId> sorted(members.begin(), members.end());
  std::sort(sorted.begin(), sorted.end());
  if (sorted == members_) return;
  CatchUp();
  joint_.Restart();
  members_ = std::move(sorted);
}

bool GroupWatch::Observe(std::span<const double> values) {
  if (steps() == next_warm_up_) WarmUp();
  window_.Push(values);
  ++unheard_steps_;
  bool changed = CountSilence(values);
  // While the steps are still fresh.
  if (steps() % PackedBlock::kSteps == 0) CatchUp();
  if (steps() % kTurnSteps == 0) changed |= Turn();
  return changed;
}

// Returns whether a sensor fell silent or returned.
bool GroupWatch::CountSilence(std::span<const double> values) {
  bool changed = false;
  for (size_t id = 0; id < silent_steps_.size(); ++id) {
    uint16_t& count = silent_steps_[id];
    const bool reads = id < values.size() && !std::isnan(values[id]);
    if ((reads && count == 0) || count == kUnwatched) continue;
    const bool was_silent = count == kSilentSteps;
    count = reads ? 0 : std::min<int>(count + 1, kSilentSteps);
    changed |= (count == kSilentSteps) != was_silent;
  }
  return changed;
}

void GroupWatch::CatchUp() {
  if (unheard_steps_ == 0) return;
  SymbolBatch batch = {.steps = std::exchange(unheard_steps_, 0)};
  JointBatch joint;
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    if (!sensors_[id]) continue;
    sensors_[id]->Quantise(batch);
    sensors_[id]->tries().Push(batch);
    if (std::ranges::binary_search(members_, id)) joint.Add(batch);
  }
  joint_.Push(joint.Symbols());
  CountSensorBytes();
}

void GroupWatch::PlanWarmUp(SensorId id) {
  if (window_.size(id) > kWarmUpSteps) return;
  next_warm_up_ = std::min(next_warm_up_, steps() + kWarmUpSteps - window_.size(id));
}

void GroupWatch::WarmUp() {
  next_warm_up_ = kNever;
  for (SensorId id = 0; id < std::ssize(sensors_); ++id) {
    if (!sensors_[id]) continue;
    if (window_.size(id) == kWarmUpSteps) {
      CatchUp();
      sensors_[id]->RestartTries();
    } else {
      PlanWarmUp(id);
    }
  }
  CountSensorBytes();
}

bool GroupWatch::Turn() {
  const int generation = YoungerGeneration(steps());
  bool changed = joint_.Turn(generation);
  for (const auto& sensor : sensors_) {
    if (sensor) changed |= sensor->Turn(generation);
  }
  CountSensorBytes();
  return changed;
}

std::optional<double> GroupWatch::EntropyRate(SensorId id) const {
  const WatchedSensor& sensor = *sensors_[id];
  if (sensor.tries().finished_bits()) return sensor.tries().finished_bits();
  SymbolBatch unheard = {.steps = unheard_steps_};
  sensor.Quantise(unheard);
  return sensor.tries().UnfinishedBits(unheard);
}

std::optional<double> GroupWatch::JointEntropyRate() const {
  if (joint_.finished_bits() || members_.empty()) return joint_.finished_bits();
  SymbolBatch unheard = {.steps = unheard_steps_};
  JointBatch joint;
  for (const SensorId id : members_) {
    sensors_[id]->Quantise(unheard);
    joint.Add(unheard);
  }
  return joint_.UnfinishedBits(joint.Symbols());
}

void GroupWatch::Save(state::v1::Selector* state) const {
  for (size_t id = 0; id < sensors_.size(); ++id) {
    if (!sensors_[id]) continue;
    state::v1::WatchedSensor* saved = state->add_sensors();
    saved->set_slot(id);
    saved->set_silent_steps(silent_steps_[id]);
    sensors_[id]->Save(saved);
  }
  window_.Save(state);
  state->set_unheard_steps(unheard_steps_);
  joint_.Save(state->mutable_joint());
}

absl::Status GroupWatch::Load(const state::v1::Selector& state, const SensorNames& names) {
  if (state.sensors_size() != names.size()) {
    return absl::DataLossError(absl::StrCat("selection's state has ", state.sensors_size(),
                                            " sensors, and the group has ", names.size()));
  }
  if (state.unheard_steps() > state.steps() % PackedBlock::kSteps) {
    return absl::DataLossError("selection's tries are too many steps behind");
  }
  const uint64_t heard_steps = state.steps() - state.unheard_steps();
  SetSlots(names.slots());
  for (const state::v1::WatchedSensor& saved : state.sensors()) {
    const auto id = static_cast<SensorId>(saved.slot());
    if (!names.Contains(id) || sensors_[id]) {
      return absl::DataLossError(
          absl::StrCat("selection's state has a stray sensor in slot ", saved.slot()));
    }
    sensors_[id] = std::make_unique<WatchedSensor>(settings_, window_, id);
    silent_steps_[id] = saved.silent_steps();
    if (saved.silent_steps() > kSilentSteps || !sensors_[id]->Load(saved, heard_steps)) {
      return absl::DataLossError(
          absl::StrCat("selection's state of sensor ", Quoted(names.Name(id)), " is damaged"));
    }
  }
  if (!window_.Load(state)) return absl::DataLossError("selection's window is damaged");
  if (!joint_.Load(state.joint(), heard_steps)) {
    return absl::DataLossError("selection's joint trie is damaged");
  }
  unheard_steps_ = static_cast<int>(state.unheard_steps());
  for (const state::v1::WatchedSensor& saved : state.sensors()) PlanWarmUp(saved.slot());
  CountSensorBytes();
  return absl::OkStatus();
}

void GroupWatch::CountSensorBytes() {
  sensor_bytes_ = 0;
  for (const auto& sensor : sensors_) {
    if (sensor) sensor_bytes_ += sensor->MemoryBytes();
  }
}

size_t GroupWatch::MemoryBytes() const {
  const size_t room = std::bit_ceil(sensors_.size());
  return HeapBytes(sizeof(*this)) + HeapBytes(room * sizeof(void*)) +
         HeapBytes(room * sizeof(uint16_t)) + HeapBytes(members_.size() * sizeof(SensorId)) +
         window_.MemoryBytes() + sensor_bytes_ + joint_.MemoryBytes();
}

}  // namespace fusion::core
