#include "core/fusion/math/quartiles.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/order_statistic.h"
#include "core/model/step.h"

namespace fusion::core {
namespace {

// Up to here a quadratic sort without branches is quicker than five selections.
constexpr size_t kMostToInsert = 32;

void SortByInsertion(std::span<double> values) {
  for (size_t end = 1; end < values.size(); ++end) {
    const double value = values[end];
    values[end] = std::max(values[end - 1], value);
    for (size_t i = end - 1; i > 0; --i) {
      values[i] = std::max(values[i - 1], std::min(values[i], value));
    }
    values[0] = std::min(values[0], value);
  }
}

}  // namespace

std::array<double, 5> Quartiles(std::span<const double> values, std::vector<double>* scratch) {
  scratch->resize(3 * values.size());
  double* const awake = scratch->data();
  size_t count = 0;
  for (const double value : values) {
    awake[count] = value;
    count += std::isnan(value) ? 0 : 1;
  }
  std::array<double, 5> quartiles = {kMissing, kMissing, kMissing, kMissing, kMissing};
  if (count == 0) return quartiles;
  if (count <= kMostToInsert) SortByInsertion({awake, count});
  for (size_t quarter = 0; quarter < quartiles.size(); ++quarter) {
    const size_t place = quarter * (count - 1);
    const size_t rank = (place + 3) / 4;
    std::pair<double, double> around = {awake[place / 4], awake[rank]};
    if (count > kMostToInsert) {
      std::copy_n(awake, count, awake + count);
      around = kernels::OrderStatistic(awake + count, awake + 2 * count, count, rank);
    }
    const double short_of = 0.25 * static_cast<double>(4 * rank - place);
    quartiles[quarter] = around.second - short_of * (around.second - around.first);
  }
  return quartiles;
}

}  // namespace fusion::core
