// Tries that count the phrases of the LZ78 parse (Ziv and Lempel, 1978) of a stream of symbols.
// Each takes at most `max_steps` symbols between two calls of Clear. Push takes constant time and
// allocates nothing. Not thread-safe.

#ifndef CORE_ENTROPY_LZ78_TRIE_H_
#define CORE_ENTROPY_LZ78_TRIE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/entropy/quantiser.h"

namespace fusion::core {

// c log2(c) / n, for c whole phrases in n steps. It reads high on short streams: see
// docs/selection.md.
double Lz78BitsPerStep(int phrases, int steps);

// For one sensor's few symbols: each node is a row of a table. `max_steps` is below 65,536.
class Lz78Trie {
 public:
  Lz78Trie(int alphabet_size, int max_steps);

  void Push(Symbol symbol) {
    // Phrases end at random, so a branch here would often be mispredicted.
    uint16_t& child = children_[node_ * alphabet_size_ + symbol];
    node_ = child;
    const int is_new = node_ == 0 ? 1 : 0;
    phrases_ += is_new;
    child = node_ | (phrases_ & -is_new);
    ++steps_;
  }
  void Clear();

  int phrases() const { return phrases_; }
  int steps() const { return steps_; }

 private:
  std::vector<uint16_t> children_;  // 0 is the root, which is nobody's child.
  int alphabet_size_;
  int node_ = 0;
  int phrases_ = 0;
  int steps_ = 0;
};

// For the joint symbols of many sensors: the branches are in an open hash table.
class SparseLz78Trie {
 public:
  explicit SparseLz78Trie(int max_steps);

  void Push(uint32_t symbol) {
    ++steps_;
    size_t slot = ((uint64_t{node_} << 32 | symbol) * 0x9e3779b97f4a7c15) >> shift_;
    for (; branches_[slot].child != 0; slot = (slot + 1) & mask_) {
      if (branches_[slot].parent == node_ && branches_[slot].symbol == symbol) {
        node_ = branches_[slot].child;
        return;
      }
    }
    branches_[slot] = {node_, symbol, static_cast<uint32_t>(++phrases_)};
    node_ = 0;
  }
  void Clear();

  int phrases() const { return phrases_; }
  int steps() const { return steps_; }

 private:
  struct Branch {
    uint32_t parent;
    uint32_t symbol;
    uint32_t child;
  };

  std::vector<Branch> branches_;
  size_t mask_;
  int shift_;
  uint32_t node_ = 0;
  int phrases_ = 0;
  int steps_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_LZ78_TRIE_H_
