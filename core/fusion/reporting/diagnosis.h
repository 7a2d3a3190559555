#ifndef CORE_FUSION_REPORTING_DIAGNOSIS_H_
#define CORE_FUSION_REPORTING_DIAGNOSIS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/model/step.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::state::v1 {
class Diagnosis;
}

namespace fusion::core {

// Names the faults that leave a sensor in use: noise, an offset and drift. It watches each sensor's
// residual, which is its calibrated reading less the truth. It changes no decision.
class Diagnosis {
 public:
  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);

  struct Truth {
    double value;
    // Otherwise it is the sensors' own anchor.
    bool is_label;
    // The width of what it has been, against which a fault may be too small to name.
    double span;
    Nanos time;
  };
  // `levels` are the calibrated readings, and count only where `used` is not missing.
  void Add(std::span<const double> levels, std::span<const double> used, const Truth& truth);

  // If the sensor has one of these faults, sets its state, the reason, the start and the size.
  void Describe(SensorId id, v1::SensorReputation* sensor) const;
  v1::SensorState StateOf(SensorId id) const { return entries_[id].state; }

  size_t MemoryBytes() const { return entries_.size() * sizeof(Entry); }
  void Save(state::v1::Diagnosis* state) const;
  absl::Status Load(const state::v1::Diagnosis& state, int slots);

 private:
  struct Entry {
    uint64_t count = 0;
    // Of the residual: its last value, its recent mean, its lasting mean and mean square, and half
    // the mean square of its steps, which is the variance of its noise.
    double last = 0;
    double recent = 0;
    double lasting = 0;
    double square = 0;
    double noise = 0;

    v1::SensorState state = v1::SENSOR_STATE_OK;
    Nanos since = 0;
    // `count` when the state began, and the offset once it had had time to settle, or 0.
    uint64_t onset = 0;
    double settled = 0;
  };

  // The value of a sound sensor: the one at this share of the order of those that are known.
  double Typical(double Entry::*field, double share);
  void Review(const Truth& truth);
  static v1::SensorState Judge(Entry& entry, double noise_limit, double offset_limit);

  std::vector<Entry> entries_;
  uint64_t truths_ = 0;
  std::vector<double> scratch_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_DIAGNOSIS_H_
