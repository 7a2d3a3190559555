#include "core/fusion/experts/roster.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "core/fusion/kernels/kernels.h"

namespace fusion::core {
namespace {

constexpr std::array<const char*, kViews> kViewNames = {
    "sensor", "newest_shifted", "recent_shifted", "shifted", "recent_fitted", "fitted"};

// A rule that makes one value of several, both for subsets and for all sensors.
struct Combination {
  v1::Family of_subsets;
  Summary of_all;
  // The median of two is their mean.
  kernels::PairRule of_pairs;
};

constexpr std::array<Combination, 4> kCombinations = {{
    {v1::FAMILY_SUBSET_MEAN, kMeans, kernels::PairRule::kMean},
    {v1::FAMILY_SUBSET_MAXIMUM, kMaximum, kernels::PairRule::kMaximum},
    {v1::FAMILY_SUBSET_MINIMUM, kMinimum, kernels::PairRule::kMinimum},
    {v1::FAMILY_SUBSET_MEDIAN, kMedians, kernels::PairRule::kMean},
}};

const Combination& CombinationOf(v1::Family subsets) {
  return kCombinations[subsets - v1::FAMILY_SUBSET_MEAN];
}

// Of values that are all there.
template <typename T>
T Combine(Summary rule, std::span<const T> values) {
  if (rule == kMedians) return kernels::Median(values);
  if (rule == kMaximum) return *std::max_element(values.begin(), values.end());
  if (rule == kMinimum) return *std::min_element(values.begin(), values.end());
  return std::accumulate(values.begin(), values.end(), T{0}) / values.size();
}

bool Uses(const v1::FusionSettings& settings, v1::Family family) {
  return std::ranges::count(settings.families(), family) > 0;
}

int64_t Binomial(int n, int k) {
  int64_t ways = 1;
  for (int i = 1; i <= k; ++i) ways = ways * (n - i + 1) / i;
  return ways;
}

void AppendSubsets(int count, int subset_size, std::vector<uint8_t>* members) {
  std::vector<uint8_t> subset(subset_size);
  std::iota(subset.begin(), subset.end(), 0);
  for (int made = 0; made < count; ++made) {
    members->insert(members->end(), subset.begin(), subset.end());
    int i = 0;
    for (; i + 1 < subset_size && subset[i] + 1 == subset[i + 1]; ++i) subset[i] = i;
    ++subset[i];
  }
}

}  // namespace

Roster::Roster(const v1::GroupSettings& settings, int slots, std::span<const SensorId> base,
               std::span<const Blend> blends)
    : slots_(slots),
      stride_(kernels::Padded(slots)),
      spare_(int64_t{settings.limits().max_experts()} - slots),
      base_(base.begin(), base.end()) {
  const v1::FusionSettings& fusion = settings.fusion();
  for (int i = 0; i < kSummaries; ++i) {
    const SummaryRule& rule = kSummaryRules[i];
    const bool suits = rule.only == v1::KIND_UNSPECIFIED || rule.only == settings.kind();
    summaries_[i] = suits && Uses(fusion, rule.family) && Reserve(1);
  }
  if (Uses(fusion, v1::FAMILY_CALIBRATED) && Reserve(int64_t{kViews - 1} * slots)) views_ = kViews;
  size_ = SummaryAt(kSummaries);
  AddSubsets(fusion);
  blends_start_ = size_;
  for (const Blend& blend : blends) {
    if (Uses(fusion, v1::FAMILY_BLEND) && Reserve(1)) blends_.push_back(blend);
  }
  size_ = kernels::Padded(size_ + blends_.size());
}

bool Roster::Reserve(int64_t experts) {
  if (experts > spare_) {
    cut_ = true;
    return false;
  }
  spare_ -= experts;
  return true;
}

void Roster::AddSubsets(const v1::FusionSettings& settings) {
  int64_t rules = 0;
  for (const Combination& rule : kCombinations) rules += Uses(settings, rule.of_subsets);
  for (subset_base_ = static_cast<int>(base_.size()); subset_base_ > 0; --subset_base_) {
    int64_t subsets = 0;
    for (const int size : settings.subset_sizes()) subsets += Binomial(subset_base_, size);
    if (Reserve(rules * subsets)) break;
  }
  for (const int size : settings.subset_sizes()) {
    if (rules == 0 || size > subset_base_) continue;
    const int count = static_cast<int>(Binomial(subset_base_, size));
    for (const Combination& rule : kCombinations) {
      if (!Uses(settings, rule.of_subsets)) continue;
      sections_.push_back({rule.of_subsets, size, size_, count, static_cast<int>(members_.size())});
      size_ += count;
    }
    AppendSubsets(count, size, &members_);
  }
}

bool Roster::Fits(int slots, std::span<const SensorId> base) const {
  if (!std::ranges::equal(base, base_)) return false;
  const bool room = !cut_ && int64_t{slots - slots_} * views_ <= spare_;
  return slots == slots_ || (kernels::Padded(slots) == stride_ && room);
}

Expert Roster::At(int index) const {
  if (index < SummaryAt(0)) {
    const int view = index / stride_;
    return {view == kRaw ? v1::FAMILY_SENSOR : v1::FAMILY_CALIBRATED,
            kViewNames[view],
            {index % stride_}};
  }
  if (const int summary = index - SummaryAt(0); summary < kSummaries) {
    if (!summaries_[summary]) return {};
    return {kSummaryRules[summary].family, kSummaryRules[summary].name};
  }
  for (const Section& section : sections_) {
    if (index >= section.start + section.count) continue;
    Expert expert = {section.family, kSummaryRules[CombinationOf(section.family).of_all].name};
    const int first = section.members + (index - section.start) * section.subset_size;
    for (int i = 0; i < section.subset_size; ++i)
      expert.sensors.push_back(base_[members_[first + i]]);
    return expert;
  }
  if (index - blends_start_ >= std::ssize(blends_)) return {};
  const Blend& blend = blends_[index - blends_start_];
  return {v1::FAMILY_BLEND, "blend", {blend[0], blend[1]}};
}

int Roster::Count(int sensors) const {
  const int subsets = blends_start_ - SummaryAt(kSummaries);
  return views_ * sensors + std::ranges::count(summaries_, true) + subsets + blends_.size();
}

std::vector<std::string> Roster::Identities() const {
  std::vector<std::string> identities(size_);
  for (int index = 0; index < size_; ++index) {
    const Expert expert = At(index);
    identities[index] = expert.rule;
    for (const SensorId id : expert.sensors) absl::StrAppend(&identities[index], "/", id);
  }
  return identities;
}

void Roster::OfferFixed(const Fleet& fleet, std::span<const double> values, double centre,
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
    if (Has(kMedians))
      out[SummaryAt(kMedians)] = kernels::Median(std::span<const float>(out, stride_));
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

void Roster::OfferSubsets(float* offers) const {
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
      for (int j = 0; j < section.subset_size; ++j)
        awake &= !std::isnan(subset[j] = base[*member++]);
      offers[section.start + i] =
          awake ? Combine(rule.of_all, std::span<const float>(subset.data(), section.subset_size))
                : kernels::kAsleep;
    }
  }
}

std::vector<double> Roster::CreditNamedSensors(std::span<const double> shares, int slots) const {
  std::vector<double> credits(slots);
  for (int view = 0; view < views_; ++view) {
    for (SensorId id = 0; id < slots; ++id) credits[id] += shares[ViewAt(view) + id];
  }
  for (const Section& section : sections_) {
    const uint8_t* member = &members_[section.members];
    for (const double share : shares.subspan(section.start, section.count)) {
      const double each = share / section.subset_size;
      for (int i = 0; i < section.subset_size; ++i) credits[base_[*member++]] += each;
    }
  }
  for (size_t i = 0; i < blends_.size(); ++i) {
    credits[blends_[i][0]] += kBlendShare * shares[blends_start_ + i];
    credits[blends_[i][1]] += (1 - kBlendShare) * shares[blends_start_ + i];
  }
  return credits;
}

double Roster::Evaluate(int index, const Fleet& fleet, std::span<const double> values) const {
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
