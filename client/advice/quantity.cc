#include "client/advice/quantity.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "absl/functional/function_ref.h"

namespace fusion::advice {
namespace {

using Readings = std::vector<double>;

// Whether it holds for at least half of the sensors that move at all. `holds` sees no gaps.
bool OfMostSensors(const Sample& sample, absl::FunctionRef<bool(const Readings&)> holds) {
  int moving = 0;
  int count = 0;
  for (Readings readings : sample.sensors) {
    std::erase_if(readings, [](double value) { return std::isnan(value); });
    if (std::ranges::adjacent_find(readings, std::not_equal_to()) == readings.end()) continue;
    ++moving;
    count += holds(readings) ? 1 : 0;
  }
  return count > 0 && 2 * count >= moving;
}

bool WrapsAt(const Readings& readings, double period) {
  const double low = Quantile(readings, 0.002) / period;
  const double high = Quantile(readings, 0.998) / period;
  const double start = low < -0.25 ? -0.5 : 0;
  if (low < start - 1e-3 || high > start + 1 + 1e-3 || high - low < 0.9) return false;
  int wraps = 0;
  int leaps = 0;
  Readings landings;
  for (size_t i = 1; i < readings.size(); ++i) {
    const double jump = std::abs(readings[i] - readings[i - 1]) / period;
    leaps += jump > 0.6 && jump <= 0.8 ? 1 : 0;
    if (jump <= 0.8) continue;
    ++wraps;
    landings.push_back(std::min(readings[i], readings[i - 1]));
  }
  // A lamp that goes out, or a sensor that drops out, lands on one value each time.
  const bool varied = std::ranges::adjacent_find(landings, std::not_equal_to()) != landings.end();
  // Where values are independent and even over the range, leaps are three times as common.
  return varied && 3 * wraps >= 2 * leaps;
}

bool IsRunningTotal(const Readings& readings) {
  int resets = 0;
  int falls = 0;
  Readings rises;
  for (size_t i = 1; i < readings.size(); ++i) {
    const double move = readings[i] - readings[i - 1];
    if (move > 0) rises.push_back(move);
    if (move < 0) ++(readings[i] < readings[i - 1] / 4 ? resets : falls);
  }
  if (std::ranges::min(readings) < 0 || std::ssize(rises) < 20 * (falls + 1) + 5 * resets) {
    return false;
  }
  // A smooth ramp may be anything that warms up.
  return resets > 0 ||
         (rises.size() >= 50 && falls == 0 && Quantile(rises, 0.9) > 2.5 * Quantile(rises, 0.1));
}

}  // namespace

std::optional<double> FindPeriod(const Sample& sample) {
  for (const double period : {360.0, 2 * std::numbers::pi}) {
    if (OfMostSensors(sample, [&](const Readings& r) { return WrapsAt(r, period); })) return period;
  }
  return std::nullopt;
}

bool LooksCumulative(const Sample& sample) { return OfMostSensors(sample, IsRunningTotal); }

}  // namespace fusion::advice
