#ifndef CORE_SELECTION_LIVE_TRIES_H_
#define CORE_SELECTION_LIVE_TRIES_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/selection/packed_block.h"
#include "fusion/state/v1/selector.pb.h"

namespace fusion::core {

// A generation lives for this many steps, and a new one starts when the last is half-way. The
// group's count of steps is the clock of all its tries.
inline constexpr int kGenerationSteps = 2048;
inline constexpr int kTurnSteps = kGenerationSteps / 2;

// Which of the two generations started last, after `steps` steps.
inline int YoungerGeneration(uint64_t steps) { return static_cast<int>(steps / kTurnSteps % 2); }

// The symbols of a few steps. Each generation has edges of its own, and so its own symbols.
struct SymbolBatch {
  int steps = 0;
  std::array<std::array<uint32_t, PackedBlock::kSteps>, 2> symbols{};

  std::span<const uint32_t> of(int generation) const {
    return std::span(symbols[generation]).first(steps);
  }
};

// Two overlapping generations of an LZ78 trie, which keep its estimate recent and its size bounded.
// A trie is many times larger than its symbols, so only those are kept, and it is built to be read.
class LiveTries {
 public:
  // For symbols that may be any 32 bits.
  static constexpr int kAnySymbol = 0;

  explicit LiveTries(int alphabet_size) : alphabet_size_(alphabet_size) {}

  void Push(const SymbolBatch& batch);
  // Ends a generation and starts it anew. Returns whether its rate was a clear change.
  bool Turn(int generation);
  void Restart() { *this = LiveTries(alphabet_size_); }

  // The estimate drifts with the length of a parse, so whole generations are preferred: they can
  // be compared with each other. This is the rate of the last one.
  std::optional<double> finished_bits() const { return finished_bits_; }
  // The rate of the longer generation so far, as if `more` had been pushed.
  std::optional<double> UnfinishedBits(const SymbolBatch& more) const;

  void Save(state::v1::LiveTries* state) const;
  // Into new tries. Returns false for a state that none could have after `steps` steps.
  bool Load(const state::v1::LiveTries& state, uint64_t steps);
  // Beside the object itself.
  size_t MemoryBytes() const;

 private:
  struct Generation {
    std::vector<uint64_t> words;  // Its symbols, packed.
    int steps = 0;
  };

  int SymbolBits() const;
  void Append(std::span<const uint32_t> symbols, Generation& generation) const;
  double Parse(const Generation& generation, std::span<const uint32_t> more) const;

  int alphabet_size_;
  std::array<Generation, 2> generations_;
  std::optional<double> finished_bits_;
  std::optional<double> reference_bits_;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_LIVE_TRIES_H_
