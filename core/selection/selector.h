#ifndef CORE_SELECTION_SELECTOR_H_
#define CORE_SELECTION_SELECTOR_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"
#include "fusion/v1/selection.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Selector;
}

namespace fusion::core {

class GroupWatch;

// One run of selection. It owns a copy of all that it reads, so any thread may call it. It gives up
// with CANCELLED soon after `cancel` turns true.
using SelectionJob = std::function<absl::StatusOr<v1::Selection>(const std::atomic<bool>& cancel)>;

// Watches a group's steps with the live tries, keeps the window that selection reads, knows when a
// rerun is due, and holds the selection in force. Deterministic: the same calls give the same bits,
// with or without const calls, or a Save and a Load, between them. All settings that it is given
// are resolved. Not thread-safe.
class Selector {
 public:
  explicit Selector(const v1::GroupSettings& settings);
  ~Selector();

  // Refuses a state that is damaged, or that does not fit these sensors.
  static absl::StatusOr<std::unique_ptr<Selector>> Load(const v1::GroupSettings& settings,
                                                        const SensorNames& names,
                                                        const state::v1::Selector& state);
  void Save(state::v1::Selector* state) const;

  // Takes new settings, and keeps what still applies.
  void Reconfigure(const v1::GroupSettings& settings);

  // A newcomer takes a free slot, or the next one. A reset is a removal and an addition.
  void AddSensor(SensorId id);
  void RemoveSensor(SensorId id);
  void RenameSensor(const std::string& from, const std::string& to);

  void Observe(const Step& step);

  // Cheap enough to ask at every step. It stays true until a selection is adopted.
  bool Due() const;

  // The group's own periodic run. It tolerates pinned and excluded names that are not there.
  SelectionJob PeriodicJob(const SensorNames& names) const;
  // A run that a user asked for, under other settings. It refuses an unknown name.
  absl::StatusOr<SelectionJob> RequestedJob(const SensorNames& names,
                                            const v1::GroupSettings& settings) const;

  // Takes a job's result, perhaps many steps later. Sensors that have left are passed over. Returns
  // false, and changes nothing, if a result from a newer window is already in force.
  bool Adopt(const v1::Selection& selection, const SensorNames& names);

  const v1::Selection& selection() const;
  // In the order of their selection. Empty before the first one.
  std::span<const SensorId> selected() const;

  // LZ78 entropy rates in bits per step, once a trie has seen enough.
  std::optional<double> EntropyRate(SensorId id) const;
  std::optional<double> JointEntropyRate() const;

  // What it takes on the heap. It is worked out from the state alone, so a Load does not change it.
  size_t MemoryBytes() const;

 private:
  SelectionJob MakeJob(const SensorNames& names, const v1::SelectionSettings& settings,
                       uint64_t seed, bool periodic) const;
  // Puts `selection` in force, without the sensors that are not there.
  void Install(const v1::Selection& selection, const SensorNames& names);

  uint64_t seed_;
  std::unique_ptr<GroupWatch> watch_;
  v1::Selection selection_;
  size_t selection_bytes_ = 0;
  // The slots of the entries of selection_.
  std::vector<SensorId> selected_;
  std::vector<SensorId> dropped_;
  // The count of steps when a rerun last became worth while.
  uint64_t changed_at_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_SELECTOR_H_
