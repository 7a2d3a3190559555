#include "core/entropy/lz78_trie.h"

#include <gtest/gtest.h>

#include <set>
#include <string>
#include <vector>

#include "core/model/random.h"

namespace fusion::core {
namespace {

int PhrasesByDefinition(const std::vector<uint32_t>& symbols) {
  std::set<std::vector<uint32_t>> phrases;
  std::vector<uint32_t> phrase;
  for (const uint32_t symbol : symbols) {
    phrase.push_back(symbol);
    if (phrases.insert(phrase).second) phrase.clear();
  }
  return static_cast<int>(phrases.size());
}

template <typename Trie>
void ExpectParse(Trie& trie, const std::vector<uint32_t>& symbols, int phrases) {
  trie.Clear();
  for (const uint32_t symbol : symbols) trie.Push(symbol);
  EXPECT_EQ(trie.phrases(), phrases);
}

TEST(Lz78Trie, CountsThePhrasesOfTheTextbookParses) {
  Lz78Trie dense(2, 22);
  SparseLz78Trie sparse(22);
  for (const auto& [text, phrases] : {std::pair<std::string, int>("0100011011000001010011", 10),
                                      std::pair<std::string, int>("1001111011000010", 8)}) {
    std::vector<uint32_t> symbols;
    for (const char digit : text) symbols.push_back(digit - '0');
    ExpectParse(dense, symbols, phrases);
    ExpectParse(sparse, symbols, phrases);
  }
  EXPECT_DOUBLE_EQ(Lz78BitsPerStep(8, 16), 1.5);
}

TEST(Lz78Trie, BothKindsAgreeWithTheDefinition) {
  Random random(1);
  for (int alphabet = 1; alphabet <= 17; ++alphabet) {
    Lz78Trie dense(alphabet, 2048);
    SparseLz78Trie sparse(2048);
    for (const int steps : {2048, 0, 1, 777}) {
      std::vector<uint32_t> symbols(steps);
      for (uint32_t& symbol : symbols) symbol = random.Below(alphabet);
      ExpectParse(dense, symbols, PhrasesByDefinition(symbols));
      ExpectParse(sparse, symbols, PhrasesByDefinition(symbols));
    }
  }
}

TEST(Lz78Trie, HasRoomForTheStreamWithTheMostPhrases) {
  std::vector<uint32_t> symbols;
  for (int length = 1; length <= 7; ++length) {
    for (int word = 0; word < 1 << length; ++word) {
      for (int bit = 0; bit < length; ++bit) symbols.push_back(word >> bit & 1);
    }
  }
  Lz78Trie trie(2, static_cast<int>(symbols.size()));
  ExpectParse(trie, symbols, 254);
}

}  // namespace
}  // namespace fusion::core
