#include "core/fusion/families/expert_table.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/fusion/math/kernels.h"
#include "core/model/format1.h"

namespace fusion::core {
namespace {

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

absl::string_view NameAt(const ExpertTable::GroupPlace& place) { return place.expert.name; }

}  // namespace

ExpertTable::ExpertTable(const v1::GroupSettings& settings, int slots,
                         std::span<const SensorId> base, std::vector<Entry> families,
                         std::span<const char* const> mixers,
                         std::vector<std::string> feature_notes)
    : families_(std::move(families)),
      mixers_(mixers),
      feature_notes_(std::move(feature_notes)),
      slots_(slots),
      stride_(kernels::Padded(slots)),
      spare_(int64_t{settings.limits().max_experts()} - slots),
      base_(base.begin(), base.end()) {
  AdmitGroupExperts();
  PlaceRows();
  PlaceGroupExperts();
  PlaceSubsets(settings.fusion());
  PlaceBlends();
  size_ = kernels::Padded(size_);
  PlaceNotes();
  first_covariate_ = length_;
  length_ += settings.fusion().covariates_size();
}

bool ExpertTable::Reserve(int64_t experts) {
  if (experts > spare_) {
    cut_ = true;
    return false;
  }
  spare_ -= experts;
  return true;
}

// Sums and draws run in the order of the places. So the experts of format 1 keep theirs, used or
// not, and a group with the same families keeps its bits. Later ones follow.
void ExpertTable::AdmitGroupExperts() {
  for (const char* name : kFormat1Experts) group_experts_.push_back({{name}});
  for (int family = 0; family < std::ssize(families_); ++family) {
    int own_index = 0;
    for (const GroupExpert& expert : families_[family].names.of_group) {
      auto place = std::ranges::find(group_experts_, expert.name, NameAt);
      if (place == group_experts_.end()) place = group_experts_.emplace(place);
      *place = {expert, family, own_index++};
    }
  }
  for (GroupPlace& place : group_experts_) {
    if (place.family >= 0 && !Reserve(1)) place = {{place.expert.name}};
    others_ += place.family >= 0;
  }
}

void ExpertTable::PlaceRows() {
  for (Entry& family : families_) {
    const int rows = std::ssize(family.names.of_each_sensor);
    if (rows == 0 || (&family != families_.data() && !Reserve(int64_t{rows} * slots_))) continue;
    for (int row = 0; row < rows; ++row, size_ += stride_) family.places.rows.push_back(size_);
  }
}

void ExpertTable::PlaceGroupExperts() {
  first_group_expert_ = size_;
  size_ += std::ssize(group_experts_);
  for (auto& [id, names, places] : families_) {
    for (const GroupExpert& expert : names.of_group) {
      places.of_group.push_back(PlaceOf(expert.name));
    }
    for (const char* name : names.reads) places.reads.push_back(PlaceOf(name));
  }
}

void ExpertTable::PlaceSubsets(const v1::FusionSettings& settings) {
  const auto has_subsets = [](const Entry& family) { return family.names.of_subsets != nullptr; };
  const int64_t rules = std::ranges::count_if(families_, has_subsets);
  for (subset_base_ = static_cast<int>(base_.size()); subset_base_ > 0; --subset_base_) {
    int64_t subsets = 0;
    for (const int size : settings.subset_sizes()) subsets += Binomial(subset_base_, size);
    if (Reserve(rules * subsets)) break;
  }
  for (const int size : settings.subset_sizes()) {
    if (rules == 0 || size > subset_base_) continue;
    const int count = static_cast<int>(Binomial(subset_base_, size));
    for (Entry& family : families_) {
      if (!has_subsets(family)) continue;
      family.places.subsets.push_back({size, size_, count, static_cast<int>(members_.size())});
      size_ += count;
      others_ += count;
    }
    AppendSubsets(count, size, &members_);
  }
}

void ExpertTable::PlaceBlends() {
  for (auto& [id, names, places] : families_) {
    places.first_blend = size_;
    while (places.blend_count < std::ssize(names.blends) && Reserve(1)) ++places.blend_count;
    size_ += places.blend_count;
    others_ += places.blend_count;
  }
}

void ExpertTable::PlaceNotes() {
  // The pair kernel writes up to a block past its last pair.
  first_mixer_ = size_ + kernels::kBlock;
  length_ = first_mixer_ + kernels::Padded(mixers_.size());
  for (auto& [id, names, places] : families_) {
    places.first_note = length_;
    length_ += std::ssize(names.notes);
  }
  length_ += std::ssize(feature_notes_);
}

bool ExpertTable::Fits(int slots, std::span<const SensorId> base) const {
  if (!std::ranges::equal(base, base_)) return false;
  const bool room = !cut_ && int64_t{slots - slots_} * rows() <= spare_;
  return slots == slots_ || (kernels::Padded(slots) == stride_ && room);
}

int ExpertTable::PlaceOf(absl::string_view name) const {
  const auto place = std::ranges::find(group_experts_, name, NameAt);
  if (place == group_experts_.end() || place->family < 0) return -1;
  return first_group_expert_ + static_cast<int>(place - group_experts_.begin());
}

Expert ExpertTable::At(int place) const {
  const auto within = [place](int start, int count) {
    return place >= start && place < start + count;
  };
  if (within(first_group_expert_, std::ssize(group_experts_))) {
    const GroupPlace& entry = group_experts_[place - first_group_expert_];
    return entry.family < 0 ? Expert() : Expert{entry.family, entry.expert.name};
  }
  for (int family = 0; family < std::ssize(families_); ++family) {
    const auto& [id, names, places] = families_[family];
    for (size_t row = 0; row < places.rows.size(); ++row) {
      if (within(places.rows[row], stride_)) {
        return {family, names.of_each_sensor[row], {place - places.rows[row]}};
      }
    }
    for (const SubsetSection& section : places.subsets) {
      if (!within(section.start, section.count)) continue;
      Expert expert = {family, names.of_subsets};
      const uint8_t* member = members(section) + (place - section.start) * section.subset_size;
      for (int i = 0; i < section.subset_size; ++i) expert.sensors.push_back(base_[member[i]]);
      return expert;
    }
    if (within(places.first_blend, places.blend_count)) {
      const Blend& blend = names.blends[place - places.first_blend];
      return {family, "blend", {blend.sensors.begin(), blend.sensors.end()}};
    }
  }
  return {};
}

std::vector<std::string> ExpertTable::Identities() const {
  std::vector<std::string> identities(size_);
  for (int place = 0; place < size_; ++place) {
    const Expert expert = At(place);
    identities[place] = expert.rule;
    for (const SensorId id : expert.sensors) absl::StrAppend(&identities[place], "/", id);
  }
  return identities;
}

}  // namespace fusion::core
