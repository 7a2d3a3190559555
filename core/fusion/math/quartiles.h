#ifndef CORE_FUSION_MATH_QUARTILES_H_
#define CORE_FUSION_MATH_QUARTILES_H_

#include <array>
#include <span>
#include <vector>

namespace fusion::core {

// The lowest value, the three quartiles and the highest, of those that are not NaN. A quartile that
// falls between two values is interpolated. All are NaN if all values are.
std::array<double, 5> Quartiles(std::span<const double> values, std::vector<double>* scratch);

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_QUARTILES_H_
