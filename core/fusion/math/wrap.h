#ifndef CORE_FUSION_MATH_WRAP_H_
#define CORE_FUSION_MATH_WRAP_H_

#include <cmath>

namespace fusion::core {

// The same angle from 0 up to, not including, `period`. NaN stays NaN.
inline double Wrapped(double angle, double period) {
  const double wrapped = angle - period * std::floor(angle / period);
  // Rounding can leave it just outside.
  return wrapped < 0 || wrapped >= period ? 0 : wrapped;
}

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_WRAP_H_
