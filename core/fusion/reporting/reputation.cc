#include "core/fusion/reporting/reputation.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/fusion/families/registry.h"

namespace fusion::core {

void DescribeSensors(const SensorNames& names, const SensorTable& sensors,
                     const TrackRecord& record, const Diagnosis& diagnosis,
                     std::span<const double> weights, v1::Reputation* reputation) {
  const std::vector<double> grades = record.Grades();
  for (SensorId id = 0; id < sensors.slots(); ++id) {
    if (!sensors.IsSensor(id)) continue;
    v1::SensorReputation* sensor = reputation->add_sensors();
    sensor->set_name(names.Name(id));
    sensor->set_weight(weights[id]);
    sensors[id].Describe(sensor, sensors.period());
    if (sensors.IsSound(id)) diagnosis.Describe(id, sensor);
    const bool broken = !sensors.IsSound(id) && sensors[id].fault != Fault::kSilent;
    sensor->set_reputation(broken ? 0 : grades[id]);
    record.Describe(id, sensor);
  }
}

void AddJumps(const SensorNames& names, const Calibrator& calibrator, v1::Reputation* reputation) {
  for (v1::SensorReputation& sensor : *reputation->mutable_sensors()) {
    const double jump = calibrator[*names.Find(sensor.name())].jump();
    if (jump == 0) continue;
    // The mean of (e + jump)² is that of e², plus jump (2 bias + jump).
    sensor.set_error(std::sqrt(
        std::max(0.0, sensor.error() * sensor.error() + jump * (2 * sensor.bias() + jump))));
    sensor.set_bias(sensor.bias() + jump);
  }
}

void DescribeExperts(const SensorNames& names, const Experts& experts,
                     std::span<const double> shares, v1::Reputation* reputation) {
  constexpr size_t kLeadingExperts = 10;
  const ExpertTable& table = experts.table();
  std::vector<v1::FamilyWeight> families(table.families().size());
  std::vector<std::pair<double, int>> ranked;
  for (int place = 0; place < table.size(); ++place) {
    const Expert expert = table.At(place);
    const auto present = [&](SensorId id) { return experts.IsSensor(id); };
    if (expert.family < 0 || !std::ranges::all_of(expert.sensors, present)) continue;
    v1::FamilyWeight& family = families[expert.family];
    family.set_weight(family.weight() + shares[place]);
    family.set_expert_count(family.expert_count() + 1);
    if (shares[place] > 0) ranked.emplace_back(-shares[place], place);
  }
  for (size_t i = 0; i < families.size(); ++i)
    families[i].set_name(FamilyName(table.families()[i].id));

  const auto leaders = ranked.begin() + std::min(kLeadingExperts, ranked.size());
  std::partial_sort(ranked.begin(), leaders, ranked.end());
  for (auto leader = ranked.begin(); leader != leaders; ++leader) {
    const Expert expert = table.At(leader->second);
    v1::ExpertWeight* entry = reputation->add_experts();
    entry->set_name(experts.Describe(expert, names));
    entry->set_family(families[expert.family].name());
    entry->set_weight(-leader->first);
  }

  std::ranges::stable_sort(families, std::greater<>(), &v1::FamilyWeight::weight);
  for (const v1::FamilyWeight& family : families) {
    if (family.expert_count() > 0) *reputation->add_families() = family;
  }
}

}  // namespace fusion::core
