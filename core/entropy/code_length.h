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

}  // namespace fusion::core

#endif  // CORE_ENTROPY_CODE_LENGTH_H_
