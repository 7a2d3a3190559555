#ifndef CORE_FUSION_FAMILIES_FEATURE_COLUMN_H_
#define CORE_FUSION_FAMILIES_FEATURE_COLUMN_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/model/step.h"
#include "fusion/v1/fusion_settings.pb.h"

namespace fusion::core {

// One of the numbers that the fitted models read of a step.
struct FeatureColumn {
  enum class Kind : uint8_t {
    kLabel,
    // Of all sensors' readings. The order statistics are the extremes and the quartiles.
    kMedian,
    kOrderStatistic,
    kSensor,
    kCovariate,
    // A running mean of another column, less that column.
    kTrend,
    // A sine or a cosine of the time.
    kTimeOfDay,
    kSeason,
    // Of two or three other columns.
    kProduct,
  };

  // Its name in stored state, which must never change.
  std::string identity;
  Kind kind = Kind::kLabel;
  // The quarter of an order statistic, the slot of a sensor, the index of a covariate or of a
  // trend's half-life, or by how many quarter turns a wave is ahead.
  int index = 0;
  // The earlier columns that a trend or a product is made of. 0 stands for none.
  int factors[3] = {};

  // What is taken off its values, so that a large level costs no precision: its first at a label.
  double origin = kMissing;
  // Of its values at labels, less the origin.
  double low = 0;
  double high = 0;
  double running_mean = kMissing;
};

inline constexpr int kMedianColumn = 1;

// The columns for these sensors and for the covariates of the settings. The label comes first.
std::vector<FeatureColumn> LayOutFeatures(std::span<const SensorId> sensors,
                                          const v1::FusionSettings& settings, bool sensor_trends);

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_FEATURE_COLUMN_H_
