#include "server/metrics/overview.h"

#include <algorithm>
#include <vector>

#include "core/model/standing.h"
#include "server/metrics/suspects.h"

namespace fusion::server {
namespace {

// More would not fit on a page. The counts cover the rest, and a search finds them.
constexpr size_t kOverviewGroups = 100;
constexpr size_t kOverviewSuspects = 8;

struct Tally {
  const GroupReport* report;
  int64_t faulty;
  int64_t doubtful;
};

void Describe(const Tally& tally, v1::GroupOverview* out) {
  *out->mutable_group() = tally.report->group;
  out->set_doubtful_sensor_count(tally.doubtful);
  const size_t count = std::min<size_t>(kOverviewSuspects, tally.faulty + tally.doubtful);
  for (const v1::SensorReputation* sensor : WorstSensors(tally.report->reputation, count)) {
    *out->add_suspects() = *sensor;
  }
}

}  // namespace

v1::Overview MakeOverview(std::span<const GroupReport> reports) {
  v1::Overview overview;
  overview.set_group_count(reports.size());
  std::vector<Tally> tallies;
  for (const GroupReport& report : reports) {
    const auto& sensors = report.reputation.sensors();
    const Tally& tally =
        tallies.emplace_back(Tally{&report, std::ranges::count_if(sensors, core::IsFaulty),
                                   std::ranges::count_if(sensors, core::IsDoubtful)});
    overview.set_sensor_count(overview.sensor_count() + sensors.size());
    overview.set_faulty_sensor_count(overview.faulty_sensor_count() + tally.faulty);
    overview.set_doubtful_sensor_count(overview.doubtful_sensor_count() + tally.doubtful);
  }
  std::ranges::stable_sort(tallies, {}, [](const Tally& tally) {
    return tally.faulty > 0 ? 0 : tally.doubtful > 0 ? 1 : 2;
  });
  tallies.resize(std::min(tallies.size(), kOverviewGroups));
  for (const Tally& tally : tallies) Describe(tally, overview.add_groups());
  return overview;
}

}  // namespace fusion::server
