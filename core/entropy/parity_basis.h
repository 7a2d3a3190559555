#ifndef CORE_ENTROPY_PARITY_BASIS_H_
#define CORE_ENTROPY_PARITY_BASIS_H_

#include <cstdint>
#include <span>
#include <vector>

namespace fusion::core {

// Gaussian elimination over GF(2). Bit t of a sensor's words is its value at step t.
class ParityBasis {
 public:
  // For sensors from 0 up to, not including, `sensors`. It solves on the first few of the steps
  // that are set in `usable`, counting round from word `first_word`. At least one is set.
  ParityBasis(std::span<const uint64_t> usable, size_t first_word, int sensors);

  void Add(int sensor, std::span<const uint64_t> bits);
  // Undoes the last Add, if it was of this sensor.
  void Undo(int sensor);

  // The sensors whose XOR, or its complement, agrees with `bits` on those steps.
  std::vector<int> Solve(std::span<const uint64_t> bits) const;

 private:
  struct Row {
    // The steps, and then one bit for each sensor that went into them.
    std::vector<uint64_t> words;
    size_t pivot = 0;
    int sensor = -1;
  };

  std::vector<uint64_t> Reduced(std::span<const uint64_t> bits) const;
  void Append(std::vector<uint64_t> words, int sensor);

  std::vector<uint64_t> usable_;
  size_t first_word_;
  int sensors_;
  std::vector<Row> rows_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_PARITY_BASIS_H_
