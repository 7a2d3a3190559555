#include "server/metrics/overview.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "core/model/standing.h"
#include "core/model/time.h"
#include "server/metrics/suspects.h"

namespace fusion::server {
namespace {

constexpr size_t kOverviewPage = 100;
constexpr size_t kSuspectsOfGroup = 8;

struct GroupHealth {
  explicit GroupHealth(const GroupReport& of)
      : report(&of),
        faulty(std::ranges::count_if(of.reputation.sensors(), core::IsFaulty)),
        doubtful(std::ranges::count_if(of.reputation.sensors(), core::IsDoubtful)),
        suspects(WorstSensors(of.reputation, faulty + doubtful)) {}

  bool Stale() const {
    const v1::Group& group = report->group;
    const core::Nanos age = core::ToNanos(group.age());
    const core::Nanos longest_wait =
        core::ToNanos(group.settings().step()) + core::ToNanos(group.settings().lateness());
    return group.has_decision() && age > 60 * core::kSecond && age / 3 > longest_wait;
  }

  // The groups that most need a look have the least.
  auto Soundness() const {
    const v1::Decision& decision = report->group.decision();
    const bool poor =
        decision.quality() == v1::QUALITY_DEGRADED || decision.quality() == v1::QUALITY_NONE;
    return std::tuple(!Stale(),
                      !decision.alarm() && !poor && !core::IsDoubted(report->group.reference()),
                      faulty == 0, doubtful == 0);
  }

  const GroupReport* report;
  int64_t faulty;
  int64_t doubtful;
  // Worst first.
  std::vector<const v1::SensorReputation*> suspects;
};

template <typename Item>
std::span<const Item> PageOf(const std::vector<Item>& items, size_t skip, size_t size) {
  skip = std::min(skip, items.size());
  return std::span(items).subspan(skip, std::min(size, items.size() - skip));
}

void AddSuspects(const std::vector<GroupHealth>& groups, size_t skip, v1::Overview* overview) {
  struct Place {
    const GroupHealth* group;
    int64_t rank;
  };
  std::vector<Place> places;
  for (const GroupHealth& group : groups) {
    for (int64_t rank = 0; rank < std::ssize(group.suspects); ++rank) {
      places.push_back({&group, rank});
    }
  }
  std::ranges::stable_sort(places, {}, [](const Place& place) {
    return std::pair(place.rank >= place.group->faulty, place.rank);
  });
  for (const auto& [group, rank] : PageOf(places, skip, kOverviewPage)) {
    v1::Suspect& suspect = *overview->add_suspects();
    suspect.set_group(group->report->group.name());
    *suspect.mutable_sensor() = *group->suspects[rank];
  }
}

void Describe(const GroupHealth& health, v1::GroupOverview* out) {
  *out->mutable_group() = health.report->group;
  out->set_doubtful_sensor_count(health.doubtful);
  out->set_stale(health.Stale());
  for (const v1::SensorReputation* sensor : PageOf(health.suspects, 0, kSuspectsOfGroup)) {
    *out->add_suspects() = *sensor;
  }
}

}  // namespace

v1::Overview MakeOverview(std::span<const GroupReport> reports,
                          const v1::GetOverviewRequest& request) {
  v1::Overview overview;
  overview.set_group_count(reports.size());
  std::vector<GroupHealth> groups(reports.begin(), reports.end());
  for (const GroupHealth& health : groups) {
    overview.set_sensor_count(overview.sensor_count() + health.report->reputation.sensors_size());
    overview.set_faulty_sensor_count(overview.faulty_sensor_count() + health.faulty);
    overview.set_doubtful_sensor_count(overview.doubtful_sensor_count() + health.doubtful);
    overview.set_stale_group_count(overview.stale_group_count() + (health.Stale() ? 1 : 0));
  }
  AddSuspects(groups, request.skip_suspects(), &overview);
  std::ranges::stable_sort(groups, {}, &GroupHealth::Soundness);
  for (const GroupHealth& health : PageOf(groups, request.skip_groups(), kOverviewPage)) {
    Describe(health, overview.add_groups());
  }
  return overview;
}

}  // namespace fusion::server
