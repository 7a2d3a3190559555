#include "core/fusion/reporting/reputation.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/fusion/families/registry.h"

namespace fusion::core {
namespace {

bool IsPresent(const Experts& experts, const Expert& expert) {
  return expert.family >= 0 &&
         std::ranges::all_of(expert.sensors, [&](SensorId id) { return experts.IsSensor(id); });
}

}  // namespace

void DescribeSensors(const SensorNames& names, const SensorTable& sensors,
                     const TrackRecord& record, const Diagnosis& diagnosis,
                     std::span<const double> weights, v1::Reputation* reputation) {
  const std::vector<double> grades = record.Grades();
  for (SensorId id = 0; id < sensors.slots(); ++id) {
    if (!sensors.IsSensor(id)) continue;
    v1::SensorReputation* sensor = reputation->add_sensors();
    sensor->set_name(names.Name(id));
    sensor->set_weight(weights[id]);
    sensors.Describe(id, sensor);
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

void AddCorrections(const SensorNames& names, const Calibrator& calibrator,
                    const Corrector& corrector, v1::Reputation* reputation) {
  for (v1::SensorReputation& sensor : *reputation->mutable_sensors()) {
    const Calibration& calibration = calibrator[*names.Find(sensor.name())];
    if (!calibration.known()) continue;
    const Corrector::Line line = corrector.LineOf(calibration);
    sensor.mutable_correction()->set_slope(line.slope);
    sensor.mutable_correction()->set_intercept(line.intercept);
  }
}

std::vector<int> LeadingExperts(const Experts& experts, std::span<const double> shares) {
  constexpr size_t kLeadingExperts = 10;
  std::vector<int> places;
  for (int place = 0; place < experts.table().size(); ++place) {
    if (shares[place] > 0 && IsPresent(experts, experts.table().At(place))) places.push_back(place);
  }
  const size_t count = std::min(kLeadingExperts, places.size());
  std::ranges::partial_sort(places, places.begin() + count, {},
                            [&](int place) { return std::pair(-shares[place], place); });
  places.resize(count);
  return places;
}

void DescribeExperts(const SensorNames& names, const Experts& experts,
                     std::span<const double> shares, v1::Reputation* reputation) {
  const ExpertTable& table = experts.table();
  std::vector<v1::FamilyWeight> families(table.families().size());
  for (int place = 0; place < table.size(); ++place) {
    const Expert expert = table.At(place);
    if (!IsPresent(experts, expert)) continue;
    v1::FamilyWeight& family = families[expert.family];
    family.set_weight(family.weight() + shares[place]);
    family.set_expert_count(family.expert_count() + 1);
  }
  for (size_t i = 0; i < families.size(); ++i) {
    families[i].set_name(FamilyName(table.families()[i].id));
  }

  for (const int place : LeadingExperts(experts, shares)) {
    const Expert expert = table.At(place);
    v1::ExpertWeight* entry = reputation->add_experts();
    entry->set_name(experts.Describe(expert, names));
    entry->set_family(families[expert.family].name());
    entry->set_weight(shares[place]);
  }

  std::ranges::stable_sort(families, std::greater<>(), &v1::FamilyWeight::weight);
  for (const v1::FamilyWeight& family : families) {
    if (family.expert_count() > 0) *reputation->add_families() = family;
  }
}

}  // namespace fusion::core
