#ifndef TESTS_BENCH_SELECTION_TRIE_TRIE_SPEED_H_
#define TESTS_BENCH_SELECTION_TRIE_TRIE_SPEED_H_

namespace fusion::bench {

// Symbols a second.
struct TrieSpeed {
  double live = 0;
  double unordered_map = 0;

  double ratio() const { return live / unordered_map; }
};

// One round of about 50 ms. Both tries parse the same random symbols of four levels, interleaved,
// and start again after each generation as the live ones do. Aborts if they count other phrases.
TrieSpeed MeasureTrieSpeed();

}  // namespace fusion::bench

#endif  // TESTS_BENCH_SELECTION_TRIE_TRIE_SPEED_H_
