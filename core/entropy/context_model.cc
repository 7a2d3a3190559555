#include "core/entropy/context_model.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/model/give_way.h"

namespace fusion::core {

ContextModel::ContextModel(const SymbolColumn& child, const CodeLength& code)
    : child_(&child), code_(&code), contexts_(child.steps()) {
  const std::span<const Symbol> symbols = child.Lagged(0);
  const Symbol gap = child.gap();
  for (size_t row = 0; row < symbols.size(); ++row) contexts_[row] = symbols[row] == gap ? 0 : 1;
}

bool ContextModel::HasRoomFor(Predictor parent) const {
  constexpr int kMostContexts = 4096;
  return context_count_ * parent.levels <= kMostContexts;
}

Fit ContextModel::Try(Predictor parent) const {
  GiveWay();
  if (!HasRoomFor(parent)) return {};
  // Gaps are counted too, in cells that are never read, so that the loop has no branch.
  const size_t levels = child_->levels();
  const size_t child_width = levels + 1;
  const size_t parent_width = parent.levels + 1;
  const std::span<const Symbol> child = child_->Lagged(0);
  std::vector<int> counts((context_count_ + 1) * parent_width * child_width);
  const auto count = [&](size_t row) {
    ++counts[(contexts_[row] * parent_width + parent.symbols[row]) * child_width + child[row]];
  };
  // From four places in turn: neighbouring rows often share a cell, and would wait for each other.
  const size_t quarter = child.size() / 4;
  for (size_t row = 0; row < quarter; ++row) {
#pragma GCC unroll 4
    for (size_t part = 0; part < 4; ++part) count(part * quarter + row);
  }
  for (size_t row = 4 * quarter; row < child.size(); ++row) count(row);

  Fit fit;
  std::array<int, Quantiser::kMaxLevels> alone{};
  for (int context = 1; context <= context_count_; ++context) {
    std::array<int, Quantiser::kMaxLevels> before{};
    for (int value = 0; value < parent.levels; ++value) {
      const std::span cell(&counts[(context * parent_width + value) * child_width], levels);
      fit.after_bits += code_->Bits(cell);
      for (size_t level = 0; level < levels; ++level) before[level] += cell[level];
    }
    fit.before_bits += code_->Bits(std::span(before).first(levels));
    for (size_t level = 0; level < levels; ++level) alone[level] += before[level];
  }
  fit.alone_bits = code_->Bits(std::span(alone).first(levels));
  fit.rows = std::accumulate(alone.begin(), alone.end(), 0);
  return fit;
}

void ContextModel::Add(Predictor parent) {
  GiveWay();
  if (!HasRoomFor(parent)) return;
  const size_t width = parent.levels + 1;
  constexpr uint16_t kUnseen = UINT16_MAX;
  std::vector<uint16_t> numbers((context_count_ + 1) * width);
  for (int context = 1; context <= context_count_; ++context) {
    std::fill_n(&numbers[context * width], parent.levels, kUnseen);
  }
  context_count_ = 0;
  for (size_t row = 0; row < contexts_.size(); ++row) {
    uint16_t& number = numbers[contexts_[row] * width + parent.symbols[row]];
    if (number == kUnseen) number = ++context_count_;
    contexts_[row] = number;
  }
}

}  // namespace fusion::core
