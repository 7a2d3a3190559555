#ifndef CORE_FUSION_EXPERTS_BASE_H_
#define CORE_FUSION_EXPERTS_BASE_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/sensors/fleet.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Base;
}

namespace fusion::core {

// The sensors that subsets and stacks are built from. Until the first selection they are the first
// to report. Then they are the selected ones in the paper preset. In the adaptive preset the
// selected and the best-reputed take turns, since entropy is not usefulness.
class Base {
 public:
  void Configure(const v1::GroupSettings& settings, const Fleet& fleet);

  // Drops the sensors that have left the fleet, and fills free places.
  void Follow(const Fleet& fleet);

  // `losses` has one entry per slot, NaN where it is unknown.
  void Choose(const Fleet& fleet, std::span<const SensorId> selected,
              std::span<const double> losses);

  // In the order of their slots.
  const std::vector<SensorId>& sensors() const { return sensors_; }

  void Save(state::v1::Base* state) const;
  absl::Status Load(const state::v1::Base& state, const Fleet& fleet);

 private:
  bool Contains(SensorId id) const;
  void Insert(SensorId id);
  std::vector<SensorId> ByReputation(const Fleet& fleet, std::span<const double> losses) const;

  bool paper_ = false;
  size_t capacity_ = 0;
  bool selected_ = false;
  std::vector<SensorId> sensors_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_EXPERTS_BASE_H_
