#include "server/engine/history_analysis.h"

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/accuracy/select_for_accuracy.h"
#include "core/model/covariates.h"
#include "core/model/errors.h"
#include "core/model/give_way.h"
#include "core/model/time.h"

namespace fusion::server {
namespace {

core::DecidedStep AsDecided(const StoredStep& stored) {
  core::DecidedStep step = {.said = {.index = stored.index,
                                     .time = stored.decision.time,
                                     .decision = stored.decision.value,
                                     .readings = {stored.readings.begin(), stored.readings.end()}},
                            .label = stored.label};
  if (stored.record == nullptr) return step;
  state::v1::StepRecord record = *stored.record;
  record.mutable_keys()->Assign(stored.keys.begin(), stored.keys.end());
  step.said.record = core::RecordDecoder().Decode(record);
  return step;
}

}  // namespace

absl::StatusOr<v1::Explanation> ExplainDecision(const GroupMachine& machine, Nanos time) {
  const core::Pipeline& pipeline = machine.group().pipeline();
  const Nanos newest = pipeline.decision().time;
  if (newest == 0) {
    return absl::FailedPreconditionError(
        absl::StrCat("group ", core::Quoted(machine.name()), " has no step to explain yet"));
  }
  if (time == 0 || time >= newest) {
    if (std::optional<v1::Explanation> whole = pipeline.Explain()) return *std::move(whole);
    time = newest;
  }
  std::optional<v1::Explanation> explanation;
  const auto explain = [&](const StoredStep& step) {
    if (step.decision.time >= machine.history().RetainedFrom()) {
      explanation = pipeline.Explain(step.decision, AsDecided(step));
    }
    return false;
  };
  FUSION_RETURN_IF_ERROR(
      machine.history().reader().Before(time + 1, HistoryReader::kWithLateLabels, explain));
  if (explanation) return *std::move(explanation);
  return absl::OutOfRangeError(
      absl::StrCat("the history has no step at or before ", core::FormatTime(time),
                   "; it reaches back as far as history.retention and history.max_bytes allow"));
}

core::SelectionJob AccuracyJob(const GroupMachine& machine, const v1::GroupSettings& settings,
                               int64_t steps) {
  return [settings, steps, roster = machine.group().pipeline().roster(),
          history = machine.history().reader(), from = machine.history().RetainedFrom()](
             const std::atomic<bool>& cancel) -> absl::StatusOr<v1::Selection> {
    std::vector<std::string> sensors;
    // The sensors' slots, and then the covariates'.
    std::vector<core::SensorId> slots;
    for (const bool covariates : {false, true}) {
      for (core::SensorId id = 0; id < roster.names().slots(); ++id) {
        const std::string& name = roster.names().Name(id);
        if (name.empty() || core::IsCovariate(settings, name) != covariates) continue;
        slots.push_back(id);
        if (!covariates) sensors.push_back(name);
      }
    }
    core::LabelledSample sample(sensors, static_cast<int>(slots.size() - sensors.size()), settings);
    std::vector<double> values(slots.size());
    int64_t left = steps;
    const auto add = [&](const StoredStep& step) {
      if (step.decision.time < from || left-- == 0 || cancel) return false;
      core::GiveWay();
      for (size_t i = 0; i < slots.size(); ++i) {
        const bool known =
            slots[i] < std::ssize(step.readings) && roster.HeldAt(slots[i], step.index);
        values[i] = known ? step.readings[slots[i]] : core::kMissing;
      }
      sample.Add(step.decision.time, values, step.label);
      return true;
    };
    FUSION_RETURN_IF_ERROR(history.Before(INT64_MAX, HistoryReader::kWithLateLabels, add));
    return core::SelectForAccuracy(sample, settings, cancel);
  };
}

}  // namespace fusion::server
