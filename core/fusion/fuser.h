#ifndef CORE_FUSION_FUSER_H_
#define CORE_FUSION_FUSER_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/model/memo.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Fuser;
}

namespace fusion::core {

// Turns a group's steps into decisions, and learns from their labels. Deterministic: the same calls
// give the same bits, with or without const calls, or a Save and a Load, between them. All settings
// that it is given are resolved. Not thread-safe.
class Fuser {
 public:
  explicit Fuser(const v1::GroupSettings& settings);
  ~Fuser();

  // Refuses a state that is damaged, or that does not fit these sensors.
  static absl::StatusOr<std::unique_ptr<Fuser>> Load(const v1::GroupSettings& settings,
                                                     const SensorNames& names,
                                                     const state::v1::Fuser& state);
  void Save(state::v1::Fuser* state) const;

  // Takes new settings of the same kind and preset, and keeps what was learned. Where it cannot, it
  // says why and changes nothing.
  absl::Status Reconfigure(const v1::GroupSettings& settings);

  // A newcomer takes a free slot, or the next one. A reset is a removal and an addition.
  void AddSensor(SensorId id);
  void RemoveSensor(SensorId id);

  // Takes the selected sensors, in the order of their selection.
  void UseSelection(std::span<const SensorId> selected);

  // Is called for every step, also those with fewer values than the quorum, or none. When the
  // decision has a value, `memo` is overwritten with what its label will need.
  Decision Decide(const Step& step, Memo* memo);

  // Scores what was said at an earlier step. Steps come in any order, each at most once. The
  // readings of slots that have changed hands since then are already missing in `memo`.
  void Learn(const Memo& memo, double label);

  // Sensors are in the order of their slots. Their `entropy_bits` and `selected` are left unset.
  v1::Reputation Reputation(const SensorNames& names) const;
  // Only the `weight` of Reputation, one per slot, for a fraction of the work.
  std::vector<float> SensorWeights() const;
  v1::Scorecard Scorecard(const SensorNames& names) const;
  // Why decisions are made in their present mode, for people.
  std::string ModeReason() const;
  int ExpertCount() const;
  int FaultySensorCount() const;
  // An estimate that depends on the state alone, and so is the same after a Load.
  size_t MemoryBytes() const;

 private:
  struct Parts;

  std::unique_ptr<Parts> parts_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FUSER_H_
