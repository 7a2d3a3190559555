#include "server/metrics/group_series.h"

#include <algorithm>
#include <map>
#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "config/values.h"
#include "core/model/time.h"
#include "server/metrics/suspects.h"

namespace fusion::server {
namespace {

using Group = v1::Group;
using Sensor = v1::SensorReputation;
using Value = std::optional<double>;

// One series for each `Subject`.
template <typename Subject>
struct Metric {
  const char* name;
  const char* help;
  Value (*read)(const Subject& subject);
  // A label of its own, if it has one.
  const char* label = nullptr;
  std::string (*word)(const Subject& subject) = nullptr;
  // It has no value until the group has adopted a selection.
  bool needs_selection = false;
};

Value If(bool present, double value) { return present ? Value(value) : std::nullopt; }

double Seconds(const google::protobuf::Duration& duration) {
  return static_cast<double>(core::ToNanos(duration)) / core::kSecond;
}

constexpr Metric<Group> kDecisionMetrics[] = {
    {"fusion_decision", "The newest fused value, or the probability of the target.",
     [](const Group& g) { return If(g.decision().has_value(), g.decision().value()); }},
    {"fusion_decision_low", "The lower end of the newest decision's interval.",
     [](const Group& g) { return If(g.decision().has_low(), g.decision().low()); }},
    {"fusion_decision_high", "The upper end of the newest decision's interval.",
     [](const Group& g) { return If(g.decision().has_high(), g.decision().high()); }},
    {"fusion_alarm", "1 while a detection group's alarm is raised.",
     [](const Group& g) {
       return If(g.settings().kind() == v1::KIND_DETECTION && g.decision().has_value(),
                 g.decision().alarm());
     }},
    {"fusion_decision_sensors", "How many sensors are behind the newest decision.",
     [](const Group& g) -> Value { return g.decision().sensor_count(); }},
    {"fusion_decision_quality", "1, under the quality of the newest decision.",
     [](const Group&) -> Value { return 1; }, "quality",
     [](const Group& g) { return config::EnumWord(g.decision().quality()); }},
    {"fusion_decision_mode", "1, under what made the newest decision.",
     [](const Group& g) { return If(g.decision().has_value(), 1); }, "mode",
     [](const Group& g) { return config::EnumWord(g.decision().mode()); }},
    {"fusion_decision_reason", "1, under the reason why the newest decision is degraded.",
     [](const Group& g) { return If(g.decision().reason() != v1::REASON_UNSPECIFIED, 1); },
     "reason", [](const Group& g) { return config::EnumWord(g.decision().reason()); }},
};

constexpr Metric<Group> kGroupMetrics[] = {
    {"fusion_decision_age_seconds", "How long ago the newest step was.",
     [](const Group& g) { return If(g.has_decision(), Seconds(g.age())); }},
    {"fusion_setting_step_seconds", "The group's step.",
     [](const Group& g) -> Value { return Seconds(g.settings().step()); }},
    {"fusion_setting_lateness_seconds", "How long past its end a step waits for readings.",
     [](const Group& g) -> Value { return Seconds(g.settings().lateness()); }},
    {"fusion_steps_total", "Steps that have closed.",
     [](const Group& g) -> Value { return g.steps(); }},
    {"fusion_labels_total", "Steps that have been given a label.",
     [](const Group& g) -> Value { return g.labels(); }},
    {"fusion_reference_state", "1, under the state of the labels: ok, silent, stuck or outlier.",
     [](const Group& g) { return If(g.has_reference(), 1); }, "state",
     [](const Group& g) { return config::EnumWord(g.reference().state()); }},
    {"fusion_doubted_labels_total", "Labels that were not believed.",
     [](const Group& g) {
       return If(g.has_reference(), static_cast<double>(g.reference().doubted_labels()));
     }},
    {"fusion_corrected_labels_total", "Labels that were replaced or retracted.",
     [](const Group& g) -> Value { return g.corrected_labels(); }},
    {"fusion_selections_total", "Selections that have been adopted.",
     [](const Group& g) -> Value { return g.selections(); }},
    {"fusion_scorecard_steps_total", "Labelled steps that the scorecard covers.",
     [](const Group& g) -> Value { return g.scorecard().steps(); }},
    {"fusion_scorecard_coverage", "The share of the labels that lay within their intervals.",
     [](const Group& g) { return If(g.scorecard().has_coverage(), g.scorecard().coverage()); }},
    {"fusion_scorecard_recent_coverage", "The same share of the last few hundred labels.",
     [](const Group& g) {
       return If(g.scorecard().has_recent_coverage(), g.scorecard().recent_coverage());
     }},
    {"fusion_sensors", "How many sensors the group has.",
     [](const Group& g) -> Value { return g.sensor_count(); }},
    {"fusion_faulty_sensors", "How many of them are silent, stuck or outliers.",
     [](const Group& g) -> Value { return g.faulty_sensor_count(); }},
    {"fusion_paused_sensors", "How many sensors and covariates are paused.",
     [](const Group& g) -> Value { return g.paused_sensor_count(); }},
    {"fusion_experts", "How many experts the group has.",
     [](const Group& g) -> Value { return g.expert_count(); }},
    {"fusion_open_steps", "Steps that wait for readings.",
     [](const Group& g) -> Value { return g.open_steps(); }},
    {"fusion_pending_steps", "Steps that wait in memory for a label.",
     [](const Group& g) -> Value { return g.pending_steps(); }},
    {"fusion_joint_entropy_rate", "The selected sensors' LZ78 entropy rate, in bits per step.",
     [](const Group& g) { return If(g.has_joint_entropy_bits(), g.joint_entropy_bits()); }},
    {"fusion_group_memory_bytes", "An estimate of the memory that the group holds.",
     [](const Group& g) -> Value { return g.memory_bytes(); }},
};

// In the order in which metrics.max_series_per_sensor keeps them.
constexpr Metric<Sensor> kSensorMetrics[] = {
    {"fusion_sensor_reputation", "About 0.9 for a sound sensor, and below 0.4 for a useless one.",
     [](const Sensor& s) -> Value { return s.reputation(); }},
    {"fusion_sensor_state", "1, under the sensor's state, such as ok or stuck.",
     [](const Sensor&) -> Value { return 1; }, "state",
     [](const Sensor& s) { return config::EnumWord(s.state()); }},
    {"fusion_sensor_weight", "The sensor's share of the decision.",
     [](const Sensor& s) -> Value { return s.weight(); }},
    {.name = "fusion_sensor_selected",
     .help = "1 if the sensor carries information of its own.",
     .read = [](const Sensor& s) -> Value { return s.selected(); },
     .needs_selection = true},
    {"fusion_sensor_entropy_rate", "The sensor's LZ78 entropy rate, in bits per step.",
     [](const Sensor& s) { return If(s.has_entropy_bits(), s.entropy_bits()); }},
    {"fusion_sensor_rms_error", "The sensor's recent root mean square error.",
     [](const Sensor& s) { return If(s.has_error(), s.error()); }},
    {"fusion_sensor_bias", "How much the sensor reads above the truth.",
     [](const Sensor& s) { return If(s.has_bias(), s.bias()); }},
    {"fusion_sensor_gain", "How much the sensor moves when the truth moves by 1.",
     [](const Sensor& s) { return If(s.has_gain(), s.gain()); }},
    {"fusion_sensor_fault_size", "How far the sensor has drifted or is offset, or its noise.",
     [](const Sensor& s) { return If(s.has_fault_size(), s.fault_size()); }},
    {"fusion_sensor_corrected", "The sensor's reading at the newest step, after its correction.",
     [](const Sensor& s) { return If(s.has_corrected(), s.corrected()); }},
};

void AddForGroup(const Metric<Group>& metric, const Group& group, Exposition* out) {
  if (metric.label == nullptr) return out->Add({{"group", group.name()}}, metric.read(group));
  out->Add({{"group", group.name()}, {metric.label, metric.word(group)}}, metric.read(group));
}

void AddForSensor(const Metric<Sensor>& metric, const Group& group, const Sensor& sensor,
                  Exposition* out) {
  if (metric.needs_selection && group.selections() == 0) return;
  const Value value = metric.read(sensor);
  if (metric.label == nullptr) {
    return out->Add({{"group", group.name()}, {"sensor", sensor.name()}}, value);
  }
  out->Add(
      {{"group", group.name()}, {"sensor", sensor.name()}, {metric.label, metric.word(sensor)}},
      value);
}

void AddDrops(std::span<const GroupReport> reports, Exposition* out) {
  out->Begin("fusion_dropped_total", "Readings, frames and labels that were refused.");
  for (const auto& [group, reputation] : reports) {
    for (const auto& [reason, count] : std::map(group.dropped().begin(), group.dropped().end())) {
      out->Add({{"group", group.name()}, {"reason", reason}}, count);
    }
  }
}

void AddScorecards(std::span<const GroupReport> reports, Exposition* out) {
  const auto add = [out](const Group& group, absl::string_view method, Value error) {
    out->Add({{"group", group.name()}, {"method", method}}, error);
  };
  out->Begin("fusion_scorecard_error", "The error of fusion and of simpler choices on the labels.");
  for (const auto& [group, reputation] : reports) {
    const v1::Scorecard& card = group.scorecard();
    add(group, "fused", If(card.has_fused(), card.fused()));
    for (const v1::Rival& rival : card.rivals()) {
      add(group, config::EnumWord(rival.method()), rival.error());
    }
  }
  out->Begin("fusion_scorecard_recent_error", "The same errors on the last few hundred labels.");
  for (const auto& [group, reputation] : reports) {
    const v1::Scorecard& card = group.scorecard();
    add(group, "fused", If(card.has_recent_fused(), card.recent_fused()));
    for (const v1::Rival& rival : card.rivals()) {
      add(group, config::EnumWord(rival.method()),
          If(rival.has_recent_error(), rival.recent_error()));
    }
  }
}

void AddFamilyWeights(std::span<const GroupReport> reports, Exposition* out) {
  out->Begin("fusion_family_weight", "The weight of all the experts that one rule makes.");
  for (const auto& [group, reputation] : reports) {
    for (const v1::FamilyWeight& family : reputation.families()) {
      out->Add({{"group", group.name()}, {"family", family.name()}}, family.weight());
    }
  }
}

void AddCovariates(std::span<const GroupReport> reports, Exposition* out) {
  out->Begin("fusion_covariate", "The covariate's value in use.");
  for (const auto& [group, reputation] : reports) {
    for (const v1::Covariate& one : reputation.covariates()) {
      out->Add({{"group", group.name()}, {"covariate", one.name()}},
               If(one.has_value(), one.value()));
    }
  }
  out->Begin("fusion_covariate_state", "1, under the covariate's state, such as ok or silent.");
  for (const auto& [group, reputation] : reports) {
    for (const v1::Covariate& one : reputation.covariates()) {
      out->Add({{"group", group.name()},
                {"covariate", one.name()},
                {"state", config::EnumWord(one.state())}},
               1);
    }
  }
}

}  // namespace

void AddDecisionSeries(std::span<const Group* const> groups, Exposition* out) {
  for (const Metric<Group>& metric : kDecisionMetrics) {
    out->Begin(metric.name, metric.help);
    for (const Group* group : groups) AddForGroup(metric, *group, out);
  }
  out->Begin("fusion_decision_quantile", "The newest decision's quantiles of the truth.");
  for (const Group* group : groups) {
    for (const v1::Quantile& quantile : group->decision().quantiles()) {
      out->Add({{"group", group->name()}, {"level", absl::StrCat(quantile.level())}},
               quantile.value());
    }
  }
}

void AddGroupSeries(std::span<const GroupReport> reports, Exposition* out) {
  for (const Metric<Group>& metric : kGroupMetrics) {
    out->Begin(metric.name, metric.help);
    for (const GroupReport& report : reports) AddForGroup(metric, report.group, out);
  }
  AddDrops(reports, out);
  AddScorecards(reports, out);
  AddFamilyWeights(reports, out);
  AddCovariates(reports, out);
}

void AddSensorSeries(std::span<const GroupReport> reports, const v1::MetricsSettings& settings,
                     Exposition* out) {
  std::vector<std::pair<const Group*, const Sensor*>> shown;
  for (const auto& [group, reputation] : reports) {
    for (const Sensor* sensor : WorstSensors(reputation, settings.max_sensors_per_group())) {
      shown.emplace_back(&group, sensor);
    }
  }
  const size_t count =
      std::min<size_t>(settings.max_series_per_sensor(), std::size(kSensorMetrics));
  for (const Metric<Sensor>& metric : std::span(kSensorMetrics).first(count)) {
    out->Begin(metric.name, metric.help);
    for (const auto& [group, sensor] : shown) AddForSensor(metric, *group, *sensor, out);
  }
}

}  // namespace fusion::server
