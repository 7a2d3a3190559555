#ifndef CORE_FUSION_SCREENING_SENSOR_TABLE_H_
#define CORE_FUSION_SCREENING_SENSOR_TABLE_H_

#include <cstddef>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/known_range.h"
#include "core/fusion/screening/health.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"

namespace fusion::state::v1 {
class Screen;
}

namespace fusion::core {

// Which slots have a sensor, the health of each, and where the truth has been. Screens write it,
// and the later stages read it.
class SensorTable {
 public:
  // What is known of the sensors together.
  struct Peers {
    // The mean of Screened::spread over the last few steps.
    double spread = 0;
    // The median of the sensors that have reported, over the last few steps, and its mean
    // deviation.
    double witness = kMissing;
    double witness_noise = 0;
    // For how many steps they have been in conflict.
    uint64_t conflict_steps = 0;
  };

  // See Quantity::period.
  void set_period(double period) { period_ = period; }
  double period() const { return period_; }
  // Whether the values are the rises of running totals.
  void set_rises(bool rises) { rises_ = rises; }

  void Add(SensorId id);
  // Makes room for the slot, which then has no sensor.
  void Remove(SensorId id);

  Health& operator[](SensorId id) { return health_[id]; }
  const Health& operator[](SensorId id) const { return health_[id]; }
  int slots() const { return static_cast<int>(health_.size()); }
  bool IsSensor(SensorId id) const { return health_[id].present; }
  // Whether it is there, and has no fault.
  bool IsSound(SensorId id) const { return IsSensor(id) && health_[id].fault == Fault::kNone; }
  int SensorCount() const;
  int FaultyCount() const;
  void Describe(SensorId id, v1::SensorReputation* sensor) const {
    health_[id].Describe(sensor, period_, rises_);
  }

  // Of the labels, and of the anchors while there are none.
  KnownRange& known_range() { return known_range_; }
  const KnownRange& known_range() const { return known_range_; }
  // Its width, which for angles is at most one turn.
  double Span() const { return std::min(known_range_.width(), period_); }
  Peers& peers() { return peers_; }

  size_t MemoryBytes() const { return health_.size() * sizeof(Health); }
  void Save(state::v1::Screen* state) const;
  absl::Status Load(const state::v1::Screen& state, const SensorNames& names);

 private:
  std::vector<Health> health_;
  KnownRange known_range_;
  Peers peers_;
  double period_ = HUGE_VAL;
  bool rises_ = false;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_SENSOR_TABLE_H_
