#ifndef CORE_SELECTION_LIVE_TRIES_H_
#define CORE_SELECTION_LIVE_TRIES_H_

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>

#include "core/entropy/lz78_trie.h"
#include "fusion/state/v1/selector.pb.h"

namespace fusion::core {

// A generation lives for this many steps, and a new one starts when the last is half-way. The
// group's count of steps is the clock of all its tries.
inline constexpr int kGenerationSteps = 2048;
inline constexpr int kTurnSteps = kGenerationSteps / 2;

// Which of the two generations started last, after `steps` steps.
inline int YoungerGeneration(uint64_t steps) { return static_cast<int>(steps / kTurnSteps % 2); }

// Two overlapping generations of an LZ78 trie, which keep its estimate recent and its size bounded.
template <typename Trie>
class LiveTries {
 public:
  // Takes an empty trie with room for kGenerationSteps.
  explicit LiveTries(const Trie& empty) : tries_{empty, empty} {}

  // Each generation has edges of its own, and so its own symbol.
  void Push(uint32_t even, uint32_t odd) {
    tries_[0].Push(even);
    tries_[1].Push(odd);
  }

  // Ends a generation and starts it anew. Returns whether its rate was a clear change.
  bool Turn(int generation) {
    Trie& trie = tries_[generation];
    const bool whole = trie.steps() == kGenerationSteps;
    const double bits = Lz78BitsPerStep(trie.phrases(), trie.steps());
    trie.Clear();
    if (!whole) return false;
    finished_bits_ = bits;
    const double reference = reference_bits_.value_or(bits);
    const bool changed = std::abs(bits - reference) > kChangeBits + kChangeShare * reference;
    reference_bits_ = changed ? bits : reference;
    return changed;
  }

  void Restart() {
    for (Trie& trie : tries_) trie.Clear();
    finished_bits_ = reference_bits_ = std::nullopt;
  }

  // The estimate drifts with the length of a parse, so whole generations are preferred: they can
  // be compared with each other.
  std::optional<double> BitsPerStep() const {
    if (finished_bits_) return finished_bits_;
    const Trie& longer = tries_[tries_[0].steps() >= tries_[1].steps() ? 0 : 1];
    if (longer.steps() < kFewestSteps) return std::nullopt;
    return Lz78BitsPerStep(longer.phrases(), longer.steps());
  }

  void Save(state::v1::LiveTries* state) const {
    for (const uint32_t symbol : tries_[0].Symbols()) state->add_even_symbols(symbol);
    for (const uint32_t symbol : tries_[1].Symbols()) state->add_odd_symbols(symbol);
    if (finished_bits_) state->set_finished_bits(*finished_bits_);
    if (reference_bits_) state->set_reference_bits(*reference_bits_);
  }

  // Returns false for a state that no group could have after `steps` steps.
  bool Load(const state::v1::LiveTries& state, uint64_t steps) {
    Restart();
    for (const int generation : {0, 1}) {
      const auto& symbols = generation == 0 ? state.even_symbols() : state.odd_symbols();
      const int head_start = generation == YoungerGeneration(steps) ? 0 : kTurnSteps;
      if (symbols.size() > head_start + static_cast<int>(steps % kTurnSteps)) return false;
      for (const uint32_t symbol : symbols) {
        if (!tries_[generation].Accepts(symbol)) return false;
        tries_[generation].Push(symbol);
      }
    }
    if (state.has_finished_bits()) finished_bits_ = state.finished_bits();
    if (state.has_reference_bits()) reference_bits_ = state.reference_bits();
    return std::isfinite(state.finished_bits()) && std::isfinite(state.reference_bits());
  }

  size_t MemoryBytes() const { return 2 * tries_[0].MemoryBytes(); }

 private:
  static constexpr int kFewestSteps = 100;
  // Wider than the scatter between generations of a stationary source, even a slow one.
  static constexpr double kChangeBits = 0.15;
  static constexpr double kChangeShare = 0.2;

  std::array<Trie, 2> tries_;
  std::optional<double> finished_bits_;
  std::optional<double> reference_bits_;
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_LIVE_TRIES_H_
