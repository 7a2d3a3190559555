#ifndef CORE_FUSION_REPORTING_SCORECARD_H_
#define CORE_FUSION_REPORTING_SCORECARD_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/combining/loss.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::state::v1 {
class Tally;
}

namespace fusion::core {

// Sums the losses of the decisions and of simpler choices. Square and absolute
// losses are not capped here, so that its figures are the plain RMSE and mean absolute error.
class Scorecard {
 public:
  explicit Scorecard(const v1::FusionSettings& settings);

  // Starts again if the loss is another.
  void Configure(const v1::FusionSettings& settings);
  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);

  // `values` are on the scale of the labels, and not screened.
  void Add(std::span<const double> values, double decision, double label);

  // The best sensor is judged on the steps that it reported, and must have reported half as many
  // as the most constant one.
  v1::Scorecard Describe(const SensorNames& names) const;

  size_t MemoryBytes() const { return 3 * sensor_losses_.size() * sizeof(double); }
  void Save(state::v1::Tally* state) const;
  absl::Status Load(const state::v1::Tally& state, int slots);

 private:
  double Figure(double sum, uint64_t steps) const;

  Loss loss_;
  uint64_t steps_ = 0;
  double fused_ = 0;
  double mean_ = 0;
  double median_ = 0;
  std::vector<double> sensor_losses_;
  std::vector<uint64_t> sensor_steps_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_SCORECARD_H_
