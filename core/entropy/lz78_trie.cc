#include "core/entropy/lz78_trie.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace fusion::core {
namespace {

// A stream has the most phrases when it uses up all the short ones first.
int MostPhrases(int alphabet_size, int steps) {
  int64_t phrases = 0;
  int64_t of_this_length = alphabet_size;
  for (int length = 1; steps >= length; ++length, of_this_length *= alphabet_size) {
    const int64_t taken = std::min<int64_t>(of_this_length, steps / length);
    phrases += taken;
    steps -= taken * length;
  }
  return static_cast<int>(phrases);
}

}  // namespace

double Lz78BitsPerStep(int phrases, int steps) {
  return phrases == 0 ? 0 : phrases * std::log2(phrases) / steps;
}

Lz78Trie::Lz78Trie(int alphabet_size, int max_steps)
    : children_((MostPhrases(alphabet_size, max_steps) + 1) * alphabet_size),
      alphabet_size_(alphabet_size) {}

void Lz78Trie::Clear() {
  std::fill_n(children_.begin(), (phrases_ + 1) * alphabet_size_, 0);
  node_ = phrases_ = steps_ = 0;
}

SparseLz78Trie::SparseLz78Trie(int max_steps)
    : branches_(std::bit_ceil(2 * static_cast<size_t>(std::max(max_steps, 1)))),
      mask_(branches_.size() - 1),
      shift_(std::countl_zero(uint64_t{mask_})) {}

void SparseLz78Trie::Clear() {
  std::fill(branches_.begin(), branches_.end(), Branch{});
  node_ = phrases_ = steps_ = 0;
}

}  // namespace fusion::core
