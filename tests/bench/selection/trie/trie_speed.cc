#include "tests/bench/selection/trie/trie_speed.h"

#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <unordered_map>
#include <vector>

#include "core/entropy/lz78_trie.h"
#include "core/model/random.h"

namespace fusion::bench {
namespace {

constexpr int kSymbolsInGeneration = 2048;
constexpr int kGenerations = 1000;

class MapTrie {
 public:
  void Push(core::Symbol symbol) {
    const auto [branch, is_new] = children_.try_emplace(node_ << 8 | symbol, phrases() + 1);
    node_ = is_new ? 0 : branch->second;
  }
  void Clear() {
    children_.clear();
    node_ = 0;
  }
  int phrases() const { return static_cast<int>(children_.size()); }

 private:
  std::unordered_map<uint32_t, uint32_t> children_;
  uint32_t node_ = 0;
};

template <typename Trie>
double SecondsToParse(const std::vector<core::Symbol>& symbols, Trie& trie) {
  const auto start = std::chrono::steady_clock::now();
  trie.Clear();
  for (const core::Symbol symbol : symbols) trie.Push(symbol);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

TrieSpeed MeasureTrieSpeed() {
  core::Random random(1);
  core::Lz78Trie live(/*alphabet_size=*/5, kSymbolsInGeneration);
  MapTrie map;
  std::vector<core::Symbol> symbols(kSymbolsInGeneration);
  double live_seconds = 0;
  double map_seconds = 0;
  for (int generation = 0; generation < kGenerations; ++generation) {
    for (core::Symbol& symbol : symbols) symbol = random.Below(4);
    live_seconds += SecondsToParse(symbols, live);
    map_seconds += SecondsToParse(symbols, map);
    if (live.phrases() != map.phrases()) std::abort();
  }
  constexpr double kSymbols = kSymbolsInGeneration * kGenerations;
  return {kSymbols / live_seconds, kSymbols / map_seconds};
}

}  // namespace fusion::bench
