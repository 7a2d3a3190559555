// The values that every part of a group passes around.

#ifndef CORE_MODEL_STEP_H_
#define CORE_MODEL_STEP_H_

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "fusion/v1/decision.pb.h"

namespace fusion::core {

// Nanoseconds since 1970 (UTC), or a length of time in nanoseconds.
using Nanos = int64_t;
inline constexpr Nanos kSecond = 1'000'000'000;

// A sensor's slot in its group. Slots are dense, and the slot of a sensor that left is used again.
using SensorId = int32_t;

// Stands for "no value" wherever a double is due.
inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// One moment of a group. It views memory that lives only for the call that it is passed to.
struct Step {
  // How many steps came before it.
  int64_t index = 0;
  Nanos time = 0;
  // One per slot: finite, or kMissing. A free slot is always missing.
  std::span<const double> values;
  // Empty, or one per slot: nonzero where the value is an earlier reading that stands in.
  std::span<const uint8_t> held;
};

// See v1::Quantile.
struct Quantile {
  double level = 0;
  double value = kMissing;
};

// The fused output of a step. See v1::Decision.
struct Decision {
  Nanos time = 0;
  double value = kMissing;
  double low = kMissing;
  double high = kMissing;
  bool alarm = false;
  uint32_t sensor_count = 0;
  v1::Quality quality = v1::QUALITY_NONE;
  v1::Mode mode = v1::MODE_UNSPECIFIED;
  v1::Reason reason = v1::REASON_UNSPECIFIED;
  std::vector<Quantile> quantiles;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_STEP_H_
