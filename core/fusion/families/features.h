#ifndef CORE_FUSION_FAMILIES_FEATURES_H_
#define CORE_FUSION_FAMILIES_FEATURES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/families/family.h"
#include "core/fusion/families/feature_column.h"
#include "core/fusion/families/imputer.h"
#include "core/fusion/math/moments.h"

namespace fusion::state::v1 {
class Features;
}

namespace fusion::core {

// Turns each step into the row of numbers that the fitted families read, and keeps the moments of
// the labelled rows. Only a step's trends are kept with it. The rest of its row is made again from
// its readings when the label comes.
//
// The sensors with columns of their own follow the base, but only while labels come, so that a
// reselection takes nothing from models that can no longer learn.
class Features {
 public:
  explicit Features(const FamilyContext& context);

  // Each says, where it changes the columns, what the new ones are made of. Else it is empty.
  // Follows the settings, the sensors and, before the first label, the base.
  std::vector<ColumnSource> Follow();
  // Follows Learn.
  std::vector<ColumnSource> AdmitSensors();
  // Comes before Follow, when a slot changes hands.
  void Forget(SensorId id);
  bool MustFollow() const { return !forgotten_.empty(); }

  // The identities of the trends.
  std::vector<std::string> Notes() const;
  void Observe(const StepInputs& step, std::span<float> notes);
  // `notes` may be any numbers.
  void Learn(const LabelledStep& step, std::span<const float> notes);

  // Of the step that was last observed or learned, less the columns' origins. Column 0 means
  // something only after Learn. It is empty if the step had no usable reading.
  std::span<const double> row() const { return has_row_ ? row_ : std::span<const double>(); }
  // Turns a value of column 0 into one of the label.
  double Label(double value) const { return columns_[0].origin + value; }
  // The same for a prediction at the step that was last observed. The further the sensors have left
  // the labels' range, the less a model knows, and the more the answer is their calibrated median.
  double Answer(double prediction) const;

  const std::vector<FeatureColumn>& columns() const { return columns_; }
  // Whether the labels have shown enough of a column for a model to read it.
  bool IsUsable(int column) const;
  const Moments& moments() const { return moments_; }
  // Fits the label to the usable columns.
  void Solve(const tuning::Regression& regression, LinearModel* line) const;
  uint64_t rows_learned() const { return rows_learned_; }
  // Whether models should answer. In a group that learned much before it had them, that takes
  // longer.
  bool IsReady() const;
  // Passes `share` on to the sensors, by one size for each column.
  void Attribute(std::span<const double> sizes, double share, Attribution* attribution) const;

  size_t MemoryBytes() const;
  void Save(state::v1::Features* state) const;
  absl::Status Load(const state::v1::Features& state);

 private:
  // From the lowest reading to the highest.
  using OrderStatistics = std::array<double, 5>;

  std::vector<ColumnSource> UseSensors(std::vector<SensorId> sensors);
  ColumnSource StartSensorColumn(FeatureColumn* column) const;
  OrderStatistics UsualQuartiles(double level);
  // The order statistics jump when a sensor comes or goes. Their origins then move by as much, so
  // that what was learned of them still holds. `before` is UsualQuartiles from before the change.
  void MoveOrigins(const OrderStatistics& before, double level);
  void FindQuartiles(std::span<const double> readings);
  // What a column reads before its origin is taken off, for those up to the covariates.
  double Reading(const FeatureColumn& column, const StepInputs& step,
                 std::span<const double> readings) const;
  void CompleteRow(const StepInputs& step, std::span<const double> readings,
                   std::span<const float> trends);
  double WeightOf(const LabelledStep& step);

  FamilyContext context_;
  Imputer imputer_;
  // Those with columns of their own, sorted, and those among them whose slots have changed hands.
  std::vector<SensorId> sensors_;
  std::vector<SensorId> forgotten_;
  std::vector<FeatureColumn> columns_;
  int first_trend_ = 0;
  Moments moments_;
  uint64_t rows_learned_ = 0;
  uint64_t rows_at_exchange_ = 0;
  // The mean size of the steady answer's errors, and how many it reaches back.
  double usual_error_ = 0;
  uint64_t errors_ = 0;
  Nanos earliest_ = 0;
  Nanos latest_ = 0;

  std::vector<double> row_;
  bool has_row_ = false;
  OrderStatistics quartiles_ = {};
  std::vector<double> scratch_;
  mutable std::vector<double> penalties_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_FEATURES_H_
