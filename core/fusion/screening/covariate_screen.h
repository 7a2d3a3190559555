#ifndef CORE_FUSION_SCREENING_COVARIATE_SCREEN_H_
#define CORE_FUSION_SCREENING_COVARIATE_SCREEN_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/quantity/reading_filter.h"
#include "core/fusion/screening/health.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"

namespace fusion::state::v1 {
class Fuser;
}

namespace fusion::core {

// Gives each step a sound value of each covariate. A covariate has no peers, so it is judged by its
// own past: a reading far outside all that it has read is left out, unless it lasts. Through gaps
// and such readings its last sound value stands in, until that is too old.
class CovariateScreen {
 public:
  // Those that are still listed keep what is known of them.
  void Configure(const v1::FusionSettings& settings);
  // The name is listed, and now has this slot.
  void Attach(absl::string_view name, SensorId id);
  // Does nothing if the slot is no covariate's.
  void Detach(SensorId id);

  // One value for each name in the settings, or NaN. The result lasts until the next call.
  std::span<const float> Run(const Step& step);

  void Describe(v1::Reputation* reputation) const;
  size_t MemoryBytes() const { return entries_.size() * sizeof(Entry); }
  void Save(state::v1::Fuser* state) const;
  // Follows Configure.
  void Load(const state::v1::Fuser& state, const SensorNames& names);

 private:
  struct Entry {
    std::string name;
    // -1 until it has reported.
    SensorId slot = -1;
    Health health;
    double value = kMissing;
  };

  static void Screen(double reading, Nanos time, Entry& entry);

  ReadingFilter filter_;
  std::vector<Entry> entries_;
  std::vector<float> values_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_COVARIATE_SCREEN_H_
