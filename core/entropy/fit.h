// How well parents predict a sensor.

#ifndef CORE_ENTROPY_FIT_H_
#define CORE_ENTROPY_FIT_H_

#include <vector>

#include "core/entropy/estimator.h"

namespace fusion::core {

// What one more parent does to the code of a sensor. All three lengths are for the same rows: those
// where the sensor and all its parents have a reading.
struct Fit {
  int rows = 0;
  double alone_bits = 0;
  double before_bits = 0;
  double after_bits = 0;

  double saved_bits() const { return before_bits - after_bits; }
  double share_left() const { return alone_bits > 0 ? after_bits / alone_bits : 1; }
  double bits_per_row() const { return rows > 0 ? after_bits / rows : 0; }
  // Parents that were there for few of a sensor's readings cannot speak for the rest.
  bool Covers(int readings) const { return rows >= 32 && rows >= readings / 4; }
};

// Some parents of a sensor, and its code given them all.
struct Explanation {
  std::vector<LaggedSensor> parents;
  Fit fit;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_FIT_H_
