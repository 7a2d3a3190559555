#include "core/selection/live_tries.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/entropy/lz78_trie.h"
#include "core/model/heap_bytes.h"
#include "core/model/repeated_fields.h"
#include "core/selection/packed_codes.h"

namespace fusion::core {
namespace {

constexpr int kFewestStepsForARate = 100;
// Wider than the scatter between generations of a stationary source, even a slow one.
constexpr double kChangeBits = 0.15;
constexpr double kChangeShare = 0.2;

}  // namespace

int LiveTries::SymbolBits() const {
  return std::bit_width(static_cast<uint32_t>(alphabet_size_ - 1));
}

void LiveTries::Append(std::span<const uint32_t> symbols, Generation& generation) const {
  const size_t words = WordsForCodes(generation.steps + symbols.size(), SymbolBits());
  generation.words.reserve(words);  // No more than that, as resizing alone would.
  generation.words.resize(words);
  PackCodes(symbols, SymbolBits(), generation.steps, generation.words.data());
  generation.steps += static_cast<int>(symbols.size());
}

void LiveTries::Push(const SymbolBatch& batch) {
  for (const int generation : {0, 1}) Append(batch.of(generation), generations_[generation]);
}

double LiveTries::Parse(const Generation& generation, std::span<const uint32_t> more) const {
  const int steps = generation.steps + static_cast<int>(more.size());
  const auto parse = [&, bits = SymbolBits()](auto trie) {
    for (int i = 0; i < generation.steps; ++i) trie.Push(CodeAt(generation.words.data(), bits, i));
    for (const uint32_t symbol : more) trie.Push(symbol);
    return Lz78BitsPerStep(trie.phrases(), trie.steps());
  };
  return alphabet_size_ == kAnySymbol ? parse(SparseLz78Trie(steps))
                                      : parse(Lz78Trie(alphabet_size_, steps));
}

bool LiveTries::Turn(int generation) {
  const Generation ended = std::exchange(generations_[generation], {});
  if (ended.steps != kGenerationSteps) return false;
  const double bits = Parse(ended, {});
  finished_bits_ = bits;
  const double reference = reference_bits_.value_or(bits);
  const bool changed = std::abs(bits - reference) > kChangeBits + kChangeShare * reference;
  reference_bits_ = changed ? bits : reference;
  return changed;
}

std::optional<double> LiveTries::UnfinishedBits(const SymbolBatch& more) const {
  const int longer = generations_[0].steps >= generations_[1].steps ? 0 : 1;
  if (generations_[longer].steps + more.steps < kFewestStepsForARate) return std::nullopt;
  return Parse(generations_[longer], more.of(longer));
}

void LiveTries::Save(state::v1::LiveTries* state) const {
  for (const Generation& generation : generations_) {
    state::v1::PackedSymbols* saved = state->add_generations();
    saved->set_count(generation.steps);
    AppendAll(generation.words, saved->mutable_words());
  }
  if (finished_bits_) state->set_finished_bits(*finished_bits_);
  if (reference_bits_) state->set_reference_bits(*reference_bits_);
}

bool LiveTries::Load(const state::v1::LiveTries& state, uint64_t steps) {
  const int bits = SymbolBits();
  for (const int generation : {0, 1}) {
    const auto& unpacked = generation == 0 ? state.even_symbols() : state.odd_symbols();
    std::vector<uint32_t> symbols(unpacked.begin(), unpacked.end());
    if (generation < state.generations_size()) {
      const state::v1::PackedSymbols& saved = state.generations(generation);
      if (WordsForCodes(saved.count(), bits) != ViewOf(saved.words()).size()) return false;
      symbols.resize(saved.count());
      for (size_t i = 0; i < symbols.size(); ++i) {
        symbols[i] = CodeAt(saved.words().data(), bits, i);
      }
    }
    const int head_start = generation == YoungerGeneration(steps) ? 0 : kTurnSteps;
    const auto is_stray = [last = static_cast<uint32_t>(alphabet_size_ - 1)](uint32_t symbol) {
      return symbol > last;
    };
    if (symbols.size() > head_start + steps % kTurnSteps ||
        std::ranges::any_of(symbols, is_stray)) {
      return false;
    }
    Append(symbols, generations_[generation]);
  }
  if (state.has_finished_bits()) finished_bits_ = state.finished_bits();
  if (state.has_reference_bits()) reference_bits_ = state.reference_bits();
  return std::isfinite(state.finished_bits()) && std::isfinite(state.reference_bits());
}

size_t LiveTries::MemoryBytes() const {
  return HeapBytes(generations_[0].words.size() * sizeof(uint64_t)) +
         HeapBytes(generations_[1].words.size() * sizeof(uint64_t));
}

}  // namespace fusion::core
