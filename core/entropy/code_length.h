#ifndef CORE_ENTROPY_CODE_LENGTH_H_
#define CORE_ENTROPY_CODE_LENGTH_H_

#include <span>
#include <vector>

namespace fusion::core {

// The bits that a Krichevsky-Trofimov coder (1981) needs for a sequence. They exceed its empirical
// entropy by the cost of learning its distribution, so a useless context lengthens a code.
class CodeLength {
 public:
  // For sequences of up to `steps` symbols.
  explicit CodeLength(int steps);

  // Takes how often each symbol of the alphabet occurs.
  double Bits(std::span<const int> counts) const {
    size_t total = 0;
    double bits = 0;
    for (const int count : counts) {
      total += count;
      bits -= log_gamma_[2 * count + 1] - log_gamma_[1];
    }
    return bits + (log_gamma_[2 * total + counts.size()] - log_gamma_[counts.size()]);
  }

 private:
  std::vector<double> log_gamma_;  // Entry i is log2 of Gamma(i / 2).
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_CODE_LENGTH_H_
