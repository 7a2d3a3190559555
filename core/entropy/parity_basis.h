#ifndef CORE_ENTROPY_PARITY_BASIS_H_
#define CORE_ENTROPY_PARITY_BASIS_H_

#include <cstdint>
#include <span>
#include <vector>

namespace fusion::core {

// Gaussian elimination over GF(2), which finds a binary sensor that is the XOR of any number of
// others. Bit t of a sensor's words is its value at step t.
class ParityBasis {
 public:
  struct Parity {
    std::vector<int> sensors;
    // The steps at which the XOR of those sensors, or else its complement, is wrong.
    int misses = 0;
  };

  // For sensors from 0 up to, not including, `sensors`.
  ParityBasis(int steps, int sensors);

  void Add(int sensor, std::span<const uint64_t> bits);
  // Undoes the last Add, if it was of this sensor.
  void Undo(int sensor);

  // It is exact if these bits are an XOR. Noise at one of the few pivot steps spoils it.
  Parity Nearest(std::span<const uint64_t> bits) const;

 private:
  struct Row {
    // The steps, and then one bit for each sensor that went into them.
    std::vector<uint64_t> words;
    size_t pivot = 0;
    int sensor = -1;
  };

  std::vector<uint64_t> Reduced(std::span<const uint64_t> bits) const;

  size_t step_words_;
  int sensors_;
  std::vector<Row> rows_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_PARITY_BASIS_H_
