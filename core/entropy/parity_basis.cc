#include "core/entropy/parity_basis.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace fusion::core {
namespace {

bool BitIsSet(const std::vector<uint64_t>& words, size_t bit) {
  return (words[bit / 64] >> bit % 64 & 1) != 0;
}

void SetBit(std::vector<uint64_t>& words, size_t bit) {
  words[bit / 64] |= uint64_t{1} << bit % 64;
}

}  // namespace

ParityBasis::ParityBasis(int steps, int sensors)
    : step_words_((steps + 63) / 64), sensors_(sensors) {
  // A first row of ones stands for the complement.
  std::vector<uint64_t> ones(step_words_ + (sensors + 63) / 64);
  for (int step = 0; step < steps; ++step) SetBit(ones, step);
  rows_.push_back({.words = std::move(ones)});
}

std::vector<uint64_t> ParityBasis::Reduced(std::span<const uint64_t> bits) const {
  std::vector<uint64_t> words(rows_[0].words.size());
  std::copy(bits.begin(), bits.end(), words.begin());
  for (const Row& row : rows_) {
    if (!BitIsSet(words, row.pivot)) continue;
    for (size_t i = 0; i < words.size(); ++i) words[i] ^= row.words[i];
  }
  return words;
}

void ParityBasis::Add(int sensor, std::span<const uint64_t> bits) {
  std::vector<uint64_t> words = Reduced(bits);
  SetBit(words, 64 * step_words_ + sensor);
  for (size_t i = 0; i < step_words_; ++i) {
    if (words[i] == 0) continue;
    const size_t pivot = 64 * i + std::countr_zero(words[i]);
    rows_.push_back({std::move(words), pivot, sensor});
    return;
  }
}

void ParityBasis::Undo(int sensor) {
  if (rows_.back().sensor == sensor) rows_.pop_back();
}

ParityBasis::Parity ParityBasis::Nearest(std::span<const uint64_t> bits) const {
  const std::vector<uint64_t> words = Reduced(bits);
  Parity parity;
  for (size_t i = 0; i < step_words_; ++i) parity.misses += std::popcount(words[i]);
  for (int sensor = 0; sensor < sensors_; ++sensor) {
    if (BitIsSet(words, 64 * step_words_ + sensor)) parity.sensors.push_back(sensor);
  }
  return parity;
}

}  // namespace fusion::core
