#ifndef CORE_FUSION_REPORTING_SCORECARD_H_
#define CORE_FUSION_REPORTING_SCORECARD_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/combining/loss.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/quantity/reading_filter.h"
#include "core/fusion/reporting/running_mean.h"
#include "core/model/pending_step.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Comparison;
class Tally;
}  // namespace fusion::state::v1

namespace fusion::core {

// Sums the losses of the decisions and of simpler choices, its rivals. A rival is compared with the
// decisions only on the steps for which it had an answer. Square and absolute losses are not capped
// here, so that its figures are the plain RMSE and mean absolute error.
class Scorecard {
 public:
  explicit Scorecard(const v1::GroupSettings& settings);

  // Starts again if the loss is another, or labels are held out from another time. `labels` rules
  // out held-out labels, which no other screening sees.
  void Configure(const v1::GroupSettings& settings, const ReadingFilter& labels);
  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);
  // Forgets the losses, and keeps the sensors' lines.
  void Restart();

  // Whether the label of a step at this time is to be scored and not learned.
  bool HoldsOut(Nanos time) const { return hold_out_from_ != 0 && time >= hold_out_from_; }
  // `readings` are not screened, and `scaled` are the same on the scale of the labels. The label
  // has come after the decision of step `newest`.
  void Add(const PendingStep& step, std::span<const double> readings,
           std::span<const double> scaled, double label, int64_t newest);

  // The best sensor is the one that fusion beats by least, among those that have reported half as
  // many steps as the most constant one.
  v1::Scorecard Describe(const SensorNames& names) const;

  size_t MemoryBytes() const { return sensors_.size() * sizeof(Sensor); }
  void Save(state::v1::Tally* state) const;
  absl::Status Load(const state::v1::Tally& state, int slots);

 private:
  struct Comparison {
    void Add(double rival_loss, double fused_loss) {
      rival.Add(rival_loss);
      fused.Add(fused_loss);
    }
    // Whether fusion gains less over this one than over the other. Both have steps.
    bool IsTougherThan(const Comparison& other) const;
    void Save(state::v1::Comparison* state) const;
    void Load(const state::v1::Comparison& state);

    RunningMean rival;
    RunningMean fused;
  };

  struct Sensor {
    Comparison raw;
    Comparison fitted;
    // Through all earlier labels, with no screening and no forgetting.
    LineFit line;
  };

  void Score(const PendingStep& step, std::span<const double> readings,
             std::span<const double> scaled, double label);
  void EndWarmUp(const LineFit& line, int64_t newest);
  double Figure(double mean_loss) const;
  // -1 if there is none.
  SensorId BestSensor(Comparison Sensor::*view, const SensorNames& names) const;
  void DescribeRivals(const SensorNames& names, v1::Scorecard* card) const;
  void LoadFormat1(const state::v1::Tally& state);

  Loss loss_;
  bool probabilities_;
  Nanos hold_out_from_;
  ReadingFilter label_filter_;

  std::vector<Sensor> sensors_;
  // The first step at which the rivals that learn from labels count. Unset during the warm-up.
  std::optional<int64_t> fitted_from_;
  // The mean has an answer at every scored step.
  Comparison mean_;
  Comparison median_;
  Comparison newest_label_;
  RunningMean coverage_;
  RunningMean label_age_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_SCORECARD_H_
