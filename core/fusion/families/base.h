#ifndef CORE_FUSION_FAMILIES_BASE_H_
#define CORE_FUSION_FAMILIES_BASE_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/screening/sensor_table.h"

namespace fusion::state::v1 {
class Base;
}

namespace fusion::core {

// A stack's solve is cubic in the base, and runs on the ingest path.
inline constexpr uint32_t kMaxBaseSize = 64;

// The sensors that subsets and stacks are built from. Until the first selection they are the first
// to report.
class Base {
 public:
  enum class Rule {
    kSelected,
    // The selected and the best-reputed take turns, since entropy is not usefulness.
    kSelectedAndReputed
  };

  Base(Rule rule, const SensorTable& table) : rule_(rule), table_(table) {}

  void Resize(size_t capacity);
  // Drops the sensors that have left the table, and fills free places.
  void Follow();

  // `losses` has one entry per slot, NaN where it is unknown.
  void Choose(std::span<const SensorId> selected, std::span<const double> losses);

  // In the order of their slots.
  const std::vector<SensorId>& sensors() const { return sensors_; }

  void Save(state::v1::Base* state) const;
  absl::Status Load(const state::v1::Base& state);

 private:
  bool Contains(SensorId id) const;
  void Insert(SensorId id);
  std::vector<SensorId> ByReputation(std::span<const double> losses) const;

  Rule rule_;
  const SensorTable& table_;
  size_t capacity_ = 0;
  bool selected_ = false;
  std::vector<SensorId> sensors_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_BASE_H_
