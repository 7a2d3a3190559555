// What the experts of a roster say at a step.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fusion/experts/combinations.h"
#include "core/fusion/experts/roster.h"

namespace fusion::core {
namespace {

// Of values that are all there.
template <typename T>
T Combine(Summary rule, std::span<const T> values) {
  if (rule == kMedians) return kernels::Median(values);
  if (rule == kMaximum) return *std::max_element(values.begin(), values.end());
  if (rule == kMinimum) return *std::min_element(values.begin(), values.end());
  return std::accumulate(values.begin(), values.end(), T{0}) / values.size();
}

}  // namespace

void ExpertRoster::OfferFixed(const Fleet& fleet, std::span<const double> values, double centre,
                              kernels::AlignedVector<float>* offers) const {
  // The pair kernel writes past its last pair.
  offers->resize(size_ + kernels::kBlock);
  float* out = offers->data();
  std::fill(out, out + SummaryAt(kSummaries), kernels::kAsleep);
  float sum = 0;
  float least = HUGE_VALF;
  float most = -HUGE_VALF;
  int count = 0;
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    if (std::isnan(values[id])) continue;
    out[id] = static_cast<float>(fleet.Offer(id, values[id]) - centre);
    sum += out[id];
    least = std::min(least, out[id]);
    most = std::max(most, out[id]);
    ++count;
  }
  if (count > 0) {
    if (Has(kMeans)) out[SummaryAt(kMeans)] = sum / count;
    if (Has(kMedians)) {
      out[SummaryAt(kMedians)] = kernels::Median(std::span<const float>(out, stride_));
    }
    if (Has(kMaximum)) out[SummaryAt(kMaximum)] = most;
    if (Has(kMinimum)) out[SummaryAt(kMinimum)] = least;
  }
  OfferSubsets(out);
  float* next = out + blends_start_;
  for (const auto& [major, minor] : blends_) {
    *next++ = static_cast<float>(kBlendShare * out[major] + (1 - kBlendShare) * out[minor]);
  }
  std::fill(next, out + size_, kernels::kAsleep);
  offers->resize(size_);
}

void ExpertRoster::OfferSubsets(float* offers) const {
  std::array<float, kMaxBaseSize> base = {};
  for (int i = 0; i < subset_base_; ++i) base[i] = offers[base_[i]];
  for (const Section& section : sections_) {
    const Combination& rule = CombinationOf(section.family);
    if (section.subset_size == 2) {
      kernels::Pairs(rule.of_pairs, base.data(), subset_base_, offers + section.start);
      continue;
    }
    const uint8_t* member = &members_[section.members];
    std::array<float, kLargestSubset> subset;
    for (int i = 0; i < section.count; ++i) {
      bool awake = true;
      for (int j = 0; j < section.subset_size; ++j) {
        awake &= !std::isnan(subset[j] = base[*member++]);
      }
      offers[section.start + i] =
          awake ? Combine(rule.of_all, std::span<const float>(subset.data(), section.subset_size))
                : kernels::kAsleep;
    }
  }
}

double ExpertRoster::Evaluate(int index, const Fleet& fleet, std::span<const double> values) const {
  if (index < stride_) return fleet.Offer(index, values[index]);
  const Expert expert = At(index);
  thread_local std::vector<double> members;
  members.clear();
  for (const SensorId id : expert.sensors) members.push_back(fleet.Offer(id, values[id]));
  if (!members.empty()) return Combine<double>(CombinationOf(expert.family).of_all, members);
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    if (!std::isnan(values[id])) members.push_back(fleet.Offer(id, values[id]));
  }
  return Combine<double>(static_cast<Summary>(index - SummaryAt(0)), members);
}

}  // namespace fusion::core
