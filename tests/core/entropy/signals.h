// Seeded signals whose dependences are known.

#ifndef TESTS_CORE_ENTROPY_SIGNALS_H_
#define TESTS_CORE_ENTROPY_SIGNALS_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/model/random.h"
#include "core/model/step.h"

namespace fusion::testing {

using Signal = std::vector<double>;

class Signals {
 public:
  Signals(uint64_t seed, int steps) : random_(seed), steps_(steps) {}

  Signal Die(int faces) {
    return Each([&] { return random_.Below(faces); });
  }
  Signal Coin(double heads = 0.5) {
    return Each([&] { return random_.Uniform() < heads ? 1 : 0; });
  }
  // Of unit variance, and slower as `memory` nears 1.
  Signal Wander(double memory) {
    double value = random_.Normal();
    const double spread = std::sqrt(1 - memory * memory);
    return Each([&] { return value = memory * value + spread * random_.Normal(); });
  }

  Signal Noisy(Signal signal, double deviation) {
    for (double& value : signal) value += deviation * random_.Normal();
    return signal;
  }
  Signal Gappy(Signal signal, double share) {
    for (double& value : signal) value = random_.Uniform() < share ? core::kMissing : value;
    return signal;
  }

  core::Random& random() { return random_; }

 private:
  template <typename Draw>
  Signal Each(Draw draw) {
    Signal signal(steps_);
    std::generate(signal.begin(), signal.end(), draw);
    return signal;
  }

  core::Random random_;
  int steps_;
};

inline Signal Delayed(Signal signal, int lag) {
  std::rotate(signal.begin(), signal.end() - lag, signal.end());
  return signal;
}

template <typename Function>
Signal Mapped(Signal signal, Function function) {
  for (double& value : signal) value = function(value);
  return signal;
}

inline Signal Not(const Signal& bits) {
  return Mapped(bits, [](double bit) { return 1 - bit; });
}

inline Signal SumModulo(Signal a, const Signal& b, int modulus) {
  for (size_t step = 0; step < a.size(); ++step) a[step] = std::fmod(a[step] + b[step], modulus);
  return a;
}

inline Signal Xor(const Signal& a, const Signal& b) { return SumModulo(a, b, 2); }

}  // namespace fusion::testing

#endif  // TESTS_CORE_ENTROPY_SIGNALS_H_
