#include "core/fusion/experts/roster.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "core/fusion/experts/combinations.h"
#include "core/fusion/kernels/kernels.h"

namespace fusion::core {
namespace {

constexpr std::array<const char*, kViews> kViewNames = {
    "sensor", "newest_shifted", "recent_shifted", "shifted", "recent_fitted", "fitted"};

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

ExpertRoster::ExpertRoster(const v1::GroupSettings& settings, int slots,
                           std::span<const SensorId> base, std::span<const Blend> blends)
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

bool ExpertRoster::Reserve(int64_t experts) {
  if (experts > spare_) {
    cut_ = true;
    return false;
  }
  spare_ -= experts;
  return true;
}

void ExpertRoster::AddSubsets(const v1::FusionSettings& settings) {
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

bool ExpertRoster::Fits(int slots, std::span<const SensorId> base) const {
  if (!std::ranges::equal(base, base_)) return false;
  const bool room = !cut_ && int64_t{slots - slots_} * views_ <= spare_;
  return slots == slots_ || (kernels::Padded(slots) == stride_ && room);
}

Expert ExpertRoster::At(int index) const {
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
    for (int i = 0; i < section.subset_size; ++i) {
      expert.sensors.push_back(base_[members_[first + i]]);
    }
    return expert;
  }
  if (index - blends_start_ >= std::ssize(blends_)) return {};
  const Blend& blend = blends_[index - blends_start_];
  return {v1::FAMILY_BLEND, "blend", {blend[0], blend[1]}};
}

int ExpertRoster::Count(int sensors) const {
  const int subsets = blends_start_ - SummaryAt(kSummaries);
  return views_ * sensors + std::ranges::count(summaries_, true) + subsets + blends_.size();
}

std::vector<std::string> ExpertRoster::Identities() const {
  std::vector<std::string> identities(size_);
  for (int index = 0; index < size_; ++index) {
    const Expert expert = At(index);
    identities[index] = expert.rule;
    for (const SensorId id : expert.sensors) absl::StrAppend(&identities[index], "/", id);
  }
  return identities;
}

std::vector<double> ExpertRoster::CreditNamedSensors(std::span<const double> shares,
                                                     int slots) const {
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

}  // namespace fusion::core
