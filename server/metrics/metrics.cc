#include "server/metrics/metrics.h"

#include <algorithm>
#include <vector>

#include "core/model/time.h"
#include "server/metrics/exposition.h"
#include "server/metrics/group_series.h"

namespace fusion::server {
namespace {

bool HasStopped(const v1::Group& group, std::chrono::nanoseconds idle,
                const v1::MetricsSettings& settings) {
  const core::Nanos stale_after = core::ToNanos(settings.stale_after());
  const core::Nanos longest_wait =
      core::ToNanos(group.settings().step()) + core::ToNanos(group.settings().lateness());
  return stale_after > 0 && idle.count() > stale_after && idle.count() / 3 > longest_wait;
}

}  // namespace

std::string Metrics::OfGroups(std::span<const GroupReport> reports,
                              const v1::MetricsSettings& settings,
                              Liveness::Clock::time_point now) {
  std::vector<const v1::Group*> deciding;
  for (const auto& [group, reputation] : reports) {
    const std::chrono::nanoseconds idle = liveness_.IdleTime(group, now);
    if (group.has_decision() && !HasStopped(group, idle, settings)) deciding.push_back(&group);
  }
  Exposition out;
  AddDecisionSeries(deciding, &out);
  AddGroupSeries(reports, &out);
  AddSensorSeries(reports, settings, &out);
  return std::move(out).Finish();
}

std::string Metrics::OfDaemon(const EngineStats& stats, bool ready) const {
  Exposition out;
  const auto add = [&out](const char* name, const char* help, std::optional<double> value) {
    out.Begin(name, help);
    out.Add({}, value);
  };
  out.Begin("fusion_build_info", "1, under the daemon's version.");
  out.Add({{"version", FUSIOND_VERSION}}, 1);
  add("fusion_ready", "1 while the daemon takes writes.", ready);
  add("fusion_last_reload_successful", "0 from a refused reload until one succeeds.",
      reload_taken_.load());
  add("fusion_last_backup_timestamp_seconds", "When the last backup that succeeded began.",
      stats.last_backup_seconds);
  add("fusion_groups", "How many groups the daemon holds.", stats.groups);
  add("fusion_all_groups_memory_bytes", "An estimate of the memory of all groups.",
      stats.memory_bytes);
  add("fusion_all_groups_claimed_bytes", "An estimate of the memory that all groups grow to.",
      stats.claimed_bytes);
  add("fusion_queued_bytes", "Writes that have not been answered yet.", stats.queued_bytes);
  add("fusion_overloaded_writes_total", "Writes that met a full queue.", stats.overloaded_writes);
  add("fusion_failed_writes_total", "Writes that the log could not take.", stats.failed_writes);
  add("fusion_log_lag_entries", "Entries of the cluster's log yet to be applied.", stats.log_lag);
  add("fusion_log_stale_seconds", "How long the daemon has been cut off from the cluster's log.",
      stats.log_stale_seconds);
  add("fusion_replica_mismatches_total", "Checkpoints that the daemon's groups differed from.",
      stats.replica_mismatches);

  out.Begin("fusion_remote_write_samples_total", "Samples that remote write brought for a group.");
  out.Add({{"outcome", "accepted"}}, remote_write_.accepted.load());
  out.Add({{"outcome", "refused"}}, remote_write_.refused.load());
  AddMqttSeries(mqtt_, &out);

  out.AddHistogram("fusion_queue_wait_seconds", "From a write's arrival to its turn.",
                   stats.queue_wait);
  out.AddHistogram("fusion_log_write_duration_seconds", "From a write's turn until the log has it.",
                   stats.log_write);
  out.AddHistogram("fusion_selection_duration_seconds", "How long a selection takes.",
                   stats.selection);
  out.AddHistogram("fusion_snapshot_duration_seconds", "How long a snapshot takes.",
                   stats.snapshot);
  return std::move(out).Finish();
}

}  // namespace fusion::server
