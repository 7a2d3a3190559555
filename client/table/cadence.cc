#include "client/table/cadence.h"

#include <algorithm>
#include <cmath>

namespace fusion::table {
namespace {

constexpr size_t kSampleSize = 4096;
constexpr core::Nanos kShortestStep = core::kSecond / 1000;
constexpr int64_t kRoundMilliseconds[] = {
    1,         2,         5,          10,         20,         50,        100,       200,
    500,       1'000,     2'000,      5'000,      10'000,     15'000,    20'000,    30'000,
    60'000,    120'000,   180'000,    300'000,    600'000,    900'000,   1'200'000, 1'800'000,
    3'600'000, 7'200'000, 10'800'000, 21'600'000, 43'200'000, 86'400'000};

}  // namespace

void Cadence::Add(core::Nanos interval) {
  if (interval <= 0) return;
  // Reservoir sampling (Vitter, 1985).
  const uint64_t place = random_.Bits() % ++count_;
  if (sample_.size() < kSampleSize) {
    sample_.push_back(interval);
  } else if (place < kSampleSize) {
    sample_[place] = interval;
  }
}

core::Nanos Cadence::Step() const {
  if (sample_.empty()) return core::kSecond;
  std::vector<core::Nanos> sorted = sample_;
  std::ranges::sort(sorted);
  const core::Nanos median = sorted[(sorted.size() - 1) / 2];
  if (2 * std::ranges::count(sorted, median) > std::ssize(sorted)) {
    return std::clamp(median, kShortestStep, std::ranges::max(kRoundMilliseconds) * kShortestStep);
  }
  return kShortestStep * std::ranges::min(kRoundMilliseconds, {}, [&](int64_t round) {
           return std::abs(std::log(static_cast<double>(round * kShortestStep) / median));
         });
}

}  // namespace fusion::table
