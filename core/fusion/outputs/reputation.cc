#include "core/fusion/outputs/reputation.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"

namespace fusion::core {
namespace {

constexpr size_t kLeadingExperts = 10;

std::string ExpertName(const Expert& expert, const SensorNames& names) {
  if (expert.sensors.empty()) return expert.rule;
  const auto name = [&](int i) { return names.Name(expert.sensors[i]); };
  if (expert.family == v1::FAMILY_SENSOR) return name(0);
  if (expert.family == v1::FAMILY_BLEND) {
    return absl::StrCat("blend(3/4 ", name(0), ", 1/4 ", name(1), ")");
  }
  const auto append = [&](std::string* out, SensorId id) { out->append(names.Name(id)); };
  return absl::StrCat(expert.rule, "(", absl::StrJoin(expert.sensors, ", ", append), ")");
}

void DescribeSensors(const SensorNames& names, const Fleet& fleet, const TrackRecord& record,
                     std::span<const double> weights, v1::Reputation* reputation) {
  const std::vector<double> grades = record.Grades();
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    if (!names.Contains(id)) continue;
    v1::SensorReputation* sensor = reputation->add_sensors();
    sensor->set_name(names.Name(id));
    sensor->set_weight(weights[id]);
    fleet.health(id).Describe(sensor);
    const bool broken = !fleet.IsSound(id) && fleet.health(id).fault != Fault::kSilent;
    sensor->set_reputation(broken ? 0 : grades[id]);
    record.Describe(id, sensor);
  }
}

void DescribeExperts(const SensorNames& names, const ExpertRoster& roster,
                     std::span<const double> shares, v1::Reputation* reputation) {
  std::array<v1::FamilyWeight, v1::Family_ARRAYSIZE> families;
  std::vector<std::pair<double, int>> ranked;
  for (int index = 0; index < roster.size(); ++index) {
    const Expert expert = roster.At(index);
    const auto present = [&](SensorId id) { return names.Contains(id); };
    if (expert.family == v1::FAMILY_UNSPECIFIED || !std::ranges::all_of(expert.sensors, present)) {
      continue;
    }
    v1::FamilyWeight& family = families[expert.family];
    family.set_weight(family.weight() + shares[index]);
    family.set_expert_count(family.expert_count() + 1);
    if (shares[index] > 0) ranked.emplace_back(-shares[index], index);
  }
  for (int family = 0; family < v1::Family_ARRAYSIZE; ++family) {
    families[family].set_name(FamilyName(static_cast<v1::Family>(family)));
  }
  std::ranges::stable_sort(families, std::greater<>(), &v1::FamilyWeight::weight);
  for (const v1::FamilyWeight& family : families) {
    if (family.expert_count() > 0) *reputation->add_families() = family;
  }

  const auto leaders = ranked.begin() + std::min(kLeadingExperts, ranked.size());
  std::partial_sort(ranked.begin(), leaders, ranked.end());
  for (auto leader = ranked.begin(); leader != leaders; ++leader) {
    const Expert expert = roster.At(leader->second);
    v1::ExpertWeight* entry = reputation->add_experts();
    entry->set_name(ExpertName(expert, names));
    entry->set_family(FamilyName(expert.family));
    entry->set_weight(-leader->first);
  }
}

}  // namespace

std::string FamilyName(v1::Family family) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::Family_Name(family), "FAMILY_"));
}

std::vector<double> WeighSensors(const Fleet& fleet, const Shares& shares) {
  std::vector<double> weights = shares.sensors;
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  const int present = fleet.size();
  for (SensorId id = 0; id < fleet.slots(); ++id) {
    if (fleet.health(id).present) weights[id] = total > 0 ? weights[id] / total : 1.0 / present;
  }
  return weights;
}

v1::Reputation DescribeReputation(const SensorNames& names, const Fleet& fleet,
                                  const TrackRecord& record, const Method& method) {
  const Shares shares = method.Credit();
  v1::Reputation reputation;
  DescribeSensors(names, fleet, record, WeighSensors(fleet, shares), &reputation);
  DescribeExperts(names, method.roster(), shares.experts, &reputation);
  return reputation;
}

}  // namespace fusion::core
