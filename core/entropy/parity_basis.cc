#include "core/entropy/parity_basis.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace fusion::core {
namespace {

bool BitIsSet(const std::vector<uint64_t>& words, size_t bit) {
  return (words[bit / 64] >> bit % 64 & 1) != 0;
}

}  // namespace

ParityBasis::ParityBasis(std::span<const uint64_t> usable, size_t first_word, int sensors)
    : usable_(usable.begin(), usable.end()), first_word_(first_word), sensors_(sensors) {
  Append(Reduced(usable), -1);  // A row of ones stands for the complement.
}

std::vector<uint64_t> ParityBasis::Reduced(std::span<const uint64_t> bits) const {
  std::vector<uint64_t> words(usable_.size() + (sensors_ + 63) / 64);
  std::copy(bits.begin(), bits.end(), words.begin());
  for (const Row& row : rows_) {
    if (!BitIsSet(words, row.pivot)) continue;
    for (size_t i = 0; i < words.size(); ++i) words[i] ^= row.words[i];
  }
  return words;
}

void ParityBasis::Append(std::vector<uint64_t> words, int sensor) {
  for (size_t turn = 0; turn < usable_.size(); ++turn) {
    const size_t i = (first_word_ + turn) % usable_.size();
    const uint64_t candidates = words[i] & usable_[i];
    if (candidates == 0) continue;
    rows_.push_back({std::move(words), 64 * i + std::countr_zero(candidates), sensor});
    return;
  }
}

void ParityBasis::Add(int sensor, std::span<const uint64_t> bits) {
  std::vector<uint64_t> words = Reduced(bits);
  words[usable_.size() + sensor / 64] |= uint64_t{1} << sensor % 64;
  Append(std::move(words), sensor);
}

void ParityBasis::Undo(int sensor) {
  if (rows_.back().sensor == sensor) rows_.pop_back();
}

std::vector<int> ParityBasis::Solve(std::span<const uint64_t> bits) const {
  const std::vector<uint64_t> words = Reduced(bits);
  std::vector<int> sensors;
  for (int sensor = 0; sensor < sensors_; ++sensor) {
    if (BitIsSet(words, 64 * usable_.size() + sensor)) sensors.push_back(sensor);
  }
  return sensors;
}

}  // namespace fusion::core
