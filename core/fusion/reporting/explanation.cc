#include "core/fusion/reporting/explanation.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/fusion/families/registry.h"
#include "core/fusion/math/wrap.h"
#include "core/fusion/quantity/reading_filter.h"
#include "core/fusion/reporting/expert_words.h"
#include "core/fusion/reporting/reputation.h"
#include "core/model/decisions.h"
#include "core/model/standing.h"

namespace fusion::core {
namespace {

// Empty if the reading was used.
std::string WhyUnused(const Evidence& evidence, SensorId id, const v1::SensorReputation& now) {
  const PendingStep& said = evidence.step.said;
  const bool decided = !std::isnan(evidence.decision.value);
  if (decided && !std::isnan(evidence.used[id])) return "";
  const ReadingFilter filter(evidence.settings.fusion());
  const double reading = said.readings[id];
  if (now.state() == v1::SENSOR_STATE_PAUSED && now.since_ns() < said.time) return now.reason();
  if (evidence.newest && IsFaulty(now) && !now.reason().empty()) return now.reason();
  // The history does not keep what a paused sensor sent.
  if (std::isnan(reading)) {
    return evidence.newest ? "had no reading" : "had no reading, or was paused";
  }
  if (filter.MeansMissing(reading)) return "read a value that stands for a gap";
  if (!filter.InRange(reading)) return "read outside the allowed range";
  if (!decided) return "too few sensors reported";
  if (std::ranges::count(said.record.distrusted, id) > 0) return "was stuck or an outlier";
  return "gave no rise that could be counted";
}

void ExplainSensors(const Evidence& evidence, v1::Explanation* explanation) {
  const std::vector<double>& readings = evidence.step.said.readings;
  for (const v1::SensorReputation& now : evidence.reputation.sensors()) {
    const SensorId id = *evidence.names.Find(now.name());
    v1::ExplainedSensor& sensor = *explanation->add_sensors();
    sensor.set_name(now.name());
    if (!std::isnan(readings[id])) sensor.set_reading(readings[id]);
    if (!std::isnan(evidence.step.corrected[id])) sensor.set_corrected(evidence.step.corrected[id]);
    sensor.set_reason(WhyUnused(evidence, id, now));
    sensor.set_used(sensor.reason().empty());
    if (evidence.newest) sensor.set_weight(now.weight());
  }
  for (const std::string& name : evidence.settings.fusion().covariates()) {
    v1::ExplainedCovariate& covariate = *explanation->add_covariates();
    covariate.set_name(name);
    const std::optional<SensorId> id = evidence.names.Find(name);
    if (id && !std::isnan(readings[*id])) covariate.set_reading(readings[*id]);
  }
}

// What the step's record has for an expert that learns, less the decision.
double RecordedOffset(const PendingStep& said, const Expert& expert) {
  if (expert.sensors.empty()) return said.record.ValueOf(KeyOf(expert.rule));
  if (said.rows.empty() || said.row_keys == nullptr || said.row_keys->empty()) return kMissing;
  const std::vector<uint32_t>& keys = *said.row_keys;
  const size_t row = std::ranges::find(keys, KeyOf(expert.rule)) - keys.begin();
  const size_t slots = said.rows.size() / keys.size();
  const size_t id = expert.sensors[0];
  return row < keys.size() && id < slots ? said.rows[row * slots + id] : kMissing;
}

// What an expert said at the step, less the decision. NaN if it slept, or that is not known.
double OffsetOf(const Evidence& evidence, int place) {
  const Expert expert = evidence.experts.table().At(place);
  const auto asleep = [&](SensorId id) { return std::isnan(evidence.used[id]); };
  if (std::ranges::any_of(expert.sensors, asleep)) return kMissing;
  const auto& [family, names, places] = evidence.experts.table().families()[expert.family];
  const double recorded = RecordedOffset(evidence.step.said, expert);
  if (names.needs_labels || !std::isnan(recorded)) return recorded;
  if (const int blend = place - places.first_blend; blend >= 0 && blend < places.blend_count) {
    double value = 0;
    for (size_t i = 0; i < expert.sensors.size(); ++i) {
      value += names.blends[blend].shares[i] * evidence.used[expert.sensors[i]];
    }
    return value - evidence.plain_decision;
  }
  // Without a centre, what the expert said at another step cannot stand in.
  const StepInputs inputs = {.values = evidence.used, .scaled = evidence.used, .centre = kMissing};
  return evidence.experts.Evaluate(place, inputs) - evidence.plain_decision;
}

void ExplainExperts(const Evidence& evidence, v1::Explanation* explanation) {
  const ExpertTable& table = evidence.experts.table();
  const double period = evidence.settings.fusion().period();
  for (const int place : LeadingExperts(evidence.experts, evidence.shares)) {
    double value = evidence.decision.value + OffsetOf(evidence, place);
    if (period > 0) value = Wrapped(value, period);
    if (!std::isfinite(value) && !evidence.newest) continue;
    const Expert expert = table.At(place);
    const v1::Family family = table.families()[expert.family].id;
    v1::ExplainedExpert& entry = *explanation->add_experts();
    entry.set_name(evidence.experts.Describe(expert, evidence.names));
    entry.set_family(FamilyName(family));
    entry.set_description(ExpertInWords(family, expert));
    if (std::isfinite(value)) entry.set_value(value);
    if (evidence.newest) entry.set_weight(evidence.shares[place]);
  }
}

std::string SummaryOf(const Evidence& evidence) {
  const Decision& decision = evidence.decision;
  const std::string sensors =
      absl::StrCat(decision.sensor_count, decision.sensor_count == 1 ? " sensor" : " sensors");
  if (std::isnan(decision.value)) {
    return absl::StrCat("There is no value: ", sensors,
                        " had a usable reading, which is fewer than the quorum.");
  }
  const std::string basis = absl::StrCat("The value rests on ", sensors, ". ");
  switch (decision.mode) {
    case v1::MODE_CONSENSUS:
      return basis + "Labels had not yet shown which to trust, so they counted by agreement.";
    case v1::MODE_COASTING:
      return basis +
             "Labels had stopped or were doubted, so it mixes the experts that need no "
             "fresh ones.";
    default:
      return basis + "It mixes the experts' predictions, with weights learned from the labels.";
  }
}

void AddExplanationNotes(const Evidence& evidence, v1::Explanation* explanation) {
  if (std::isnan(evidence.decision.value)) return;
  const auto used = std::ranges::count_if(explanation->sensors(), &v1::ExplainedSensor::used);
  if (used > evidence.decision.sensor_count) {
    explanation->add_notes(
        "Some sensors that are shown as used were left out, but the history does not say which.");
  } else if (used < evidence.decision.sensor_count) {
    explanation->add_notes(
        "It also used sensors that have since been removed, reset or ruled out.");
  }
  if (!evidence.newest) {
    explanation->add_notes(
        "This is an older step. The corrected readings use today's corrections. The history keeps "
        "no weights, and only some of the experts' values.");
  } else if (evidence.decision.mode != v1::MODE_CONSENSUS || explanation->has_label()) {
    explanation->add_notes(
        "The weights are those of the recent decisions, and include any label that has come "
        "since. So they may not give exactly this value.");
  }
}

}  // namespace

v1::Explanation Explain(const Evidence& evidence) {
  v1::Explanation explanation;
  *explanation.mutable_decision() = ToMessage(evidence.decision);
  if (!std::isnan(evidence.step.label)) explanation.set_label(evidence.step.label);
  explanation.set_whole(evidence.newest);
  explanation.set_summary(SummaryOf(evidence));
  ExplainSensors(evidence, &explanation);
  if (!std::isnan(evidence.decision.value)) {
    explanation.set_value(evidence.decision.value);
    ExplainExperts(evidence, &explanation);
  }
  AddExplanationNotes(evidence, &explanation);
  return explanation;
}

}  // namespace fusion::core
