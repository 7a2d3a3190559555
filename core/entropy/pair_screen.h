#ifndef CORE_ENTROPY_PAIR_SCREEN_H_
#define CORE_ENTROPY_PAIR_SCREEN_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/entropy/estimator.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// Finds pairs of parents that may fix a sensor's value although neither says anything alone, as in
// an XOR. Where such a sensor differs between two steps, one of its parents differs too. That takes
// a few words to check on a fixed sample of pairs of steps, whatever the size of the window.
//
// The work for one sensor is bounded. With lags up to 16, the first 33 chosen sensors are paired at
// any two lags, the first 128 at a common lag, and the first 1,024 at lag 0.
class PairScreen {
 public:
  using Pair = std::array<LaggedSensor, 2>;

  // There is at least one column, and they must outlive this.
  PairScreen(std::span<const SymbolColumn> columns, int max_lag);

  // The few likeliest pairs, best first.
  std::vector<Pair> Suspects(int child, std::span<const int> chosen);

 private:
  static constexpr int kWords = 8;
  // One bit for each sampled pair of steps.
  using Sample = std::array<uint64_t, kWords>;
  class Lineup;

  // The pairs of steps at which both readings are there, and are equal or not as asked.
  Sample Compare(LaggedSensor value, bool equal) const;
  const Sample& Repeats(LaggedSensor value);

  std::span<const SymbolColumn> columns_;
  int max_lag_;
  std::array<std::array<int, 2>, 64 * kWords> step_pairs_{};
  std::vector<std::vector<Sample>> repeats_;  // By sensor and lag, once needed.
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_PAIR_SCREEN_H_
