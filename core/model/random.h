#ifndef CORE_MODEL_RANDOM_H_
#define CORE_MODEL_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <numbers>

namespace fusion::core {

// SplitMix64 (Steele, Lea and Flood, 2014). Its whole state is one word, so it is easy to store,
// and unlike the standard distributions it draws the same numbers with every library.
class Random {
 public:
  // Takes a seed, or an earlier state().
  explicit Random(uint64_t state) : state_(state) {}

  uint64_t Bits() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  // From 0 up to, not including, 1.
  double Uniform() { return static_cast<double>(Bits() >> 11) * 0x1p-53; }

  // From 0 up to, not including, `bound`.
  int Below(int bound) { return static_cast<int>(Uniform() * bound); }

  // With mean 0 and variance 1.
  double Normal() {
    const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
    return radius * std::cos(2 * std::numbers::pi * Uniform());
  }

  uint64_t state() const { return state_; }

 private:
  uint64_t state_;
};

}  // namespace fusion::core

#endif  // CORE_MODEL_RANDOM_H_
