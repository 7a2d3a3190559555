#include "client/ctl/views.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/ctl/text_table.h"
#include "client/table/figures.h"
#include "config/values.h"
#include "core/model/standing.h"
#include "core/model/time.h"

namespace fusion::ctl {
namespace {

using config::EnumWord;
using table::Figure;
using Cells = std::vector<std::string>;

std::string Percent(double share) { return absl::StrFormat("%.1f%%", 100 * share); }

std::string AgeText(const v1::Group& group) {
  if (!group.has_decision()) return "-";
  const int64_t seconds = std::max<int64_t>(group.age().seconds(), 0);
  for (const auto& [length, unit] : {std::pair{86'400, "d"}, {3600, "h"}, {60, "m"}}) {
    if (seconds >= 2 * length) return absl::StrCat(seconds / length, unit);
  }
  return absl::StrCat(seconds, "s");
}

std::string DroppedText(const v1::Group& group) {
  std::map<std::string, uint64_t> dropped;
  for (const auto& [reason, count] : group.dropped()) {
    if (count > 0) dropped[reason] = count;
  }
  return dropped.empty() ? "nothing" : absl::StrJoin(dropped, ", ", absl::PairFormatter(" "));
}

// Of a sensor, a covariate or the reference.
std::string FaultText(const auto& subject) {
  return absl::StrCat("since ", core::FormatTime(subject.since_ns()), ": ", subject.reason());
}

std::string StateText(const auto& subject) {
  const std::string word = EnumWord(subject.state());
  return subject.state() == v1::SENSOR_STATE_OK ? word
                                                : absl::StrCat(word, " ", FaultText(subject));
}

std::string CovariatesText(const v1::Reputation& reputation) {
  TextTable table;
  table.AddRow({"COVARIATE", "VALUE", "STATE"});
  for (const v1::Covariate& covariate : reputation.covariates()) {
    table.AddRow(
        {covariate.name(), Figure(covariate.value(), covariate.has_value()), StateText(covariate)});
  }
  return reputation.covariates().empty() ? "" : "\n" + table.Render();
}

// Counts the sensors that `describe` has something to say of, and lists the first few.
std::string SensorList(const v1::Reputation& reputation, const char* noun,
                       Cells (*describe)(const v1::SensorReputation&)) {
  constexpr int kShown = 20;
  TextTable table;
  int count = 0;
  for (const v1::SensorReputation& sensor : reputation.sensors()) {
    Cells row = describe(sensor);
    if (row.empty() || ++count > kShown) continue;
    row.insert(row.begin(), "  " + sensor.name());
    table.AddRow(std::move(row));
  }
  if (count > kShown) table.AddRow({"  ..."});
  return count == 0 ? "" : absl::StrCat(table::Counted(count, noun), ":\n", table.Render());
}

std::string PausesText(const v1::Reputation& reputation) {
  return SensorList(reputation, "paused sensor", [](const v1::SensorReputation& sensor) {
    return sensor.state() == v1::SENSOR_STATE_PAUSED ? Cells{FaultText(sensor)} : Cells();
  });
}

std::string ExpertsText(const v1::Reputation& reputation) {
  constexpr int kShown = 5;
  TextTable table;
  table.AddRow({"LEADING EXPERT", "FAMILY", "WEIGHT"});
  for (int i = 0; i < std::min(reputation.experts_size(), kShown); ++i) {
    const v1::ExpertWeight& expert = reputation.experts(i);
    table.AddRow({expert.name(), expert.family(), Percent(expert.weight())});
  }
  return reputation.experts().empty() ? "" : "\n" + table.Render();
}

}  // namespace

std::string DecisionText(const v1::Decision& decision, v1::Kind kind) {
  std::string text = absl::StrCat(core::FormatTime(decision.time_ns()), "  ");
  if (!decision.has_value()) return text + "no decision: too few sensors";
  absl::StrAppendFormat(&text, "%#.6g", decision.value());
  if (kind == v1::KIND_DETECTION) {
    absl::StrAppend(&text, decision.alarm() ? "  ALARM" : "  no alarm");
  }
  if (decision.has_low() && decision.has_high()) {
    absl::StrAppendFormat(&text, "  (%#.6g to %#.6g)", decision.low(), decision.high());
  }
  for (const v1::Quantile& quantile : decision.quantiles()) {
    absl::StrAppendFormat(&text, "  q%g %#.6g", quantile.level(), quantile.value());
  }
  absl::StrAppend(&text, "  ", table::Counted(decision.sensor_count(), "sensor"), ", ",
                  EnumWord(decision.quality()));
  if (decision.reason() == v1::REASON_UNSPECIFIED) return text;
  return absl::StrCat(text, ": ", table::ReasonText(decision.reason()));
}

std::string ScorecardText(const v1::Group& group) {
  const v1::Scorecard& scorecard = group.scorecard();
  const core::Nanos held_from = group.settings().labels().hold_out_from_ns();
  const std::string held_out =
      held_from == 0
          ? ""
          : absl::StrCat("The labels from ", core::FormatTime(held_from),
                         " on are held out: only they are scored, and none is learned.\n");
  if (scorecard.steps() == 0) {
    return held_from != 0 ? held_out : "No step has a label, so there is no error to compare.\n";
  }
  TextTable table;
  table.AddRow({"", "OVERALL", "LATELY", "FUSED, ON THE SAME STEPS"});
  table.AddRow({"  fused", Figure(scorecard.fused(), scorecard.has_fused()),
                Figure(scorecard.recent_fused(), scorecard.has_recent_fused())});
  for (const v1::Rival& rival : table::RivalsOf(scorecard)) {
    table.AddRow({absl::StrCat("  ", table::MethodText(rival.method()),
                               rival.sensor().empty() ? "" : " (" + rival.sensor() + ")"),
                  Figure(rival.error()), Figure(rival.recent_error(), rival.has_recent_error()),
                  table::GainText(rival)});
  }
  if (scorecard.has_coverage()) {
    table.AddRow({"  labels within the interval", Percent(scorecard.coverage()),
                  scorecard.has_recent_coverage() ? Percent(scorecard.recent_coverage()) : "-"});
  }
  const std::string settled = table::SettledErrorText(scorecard);
  return absl::StrCat(held_out, "Error (", scorecard.metric(), ") over ",
                      table::Counted(static_cast<int64_t>(scorecard.steps()), "labelled step"),
                      ", with the toughest rival first:\n", table.Render(), settled,
                      settled.empty() ? "" : "\n");
}

std::string StatusText(const v1::Group& group) {
  const v1::GroupSettings& settings = group.settings();
  TextTable table;
  table.AddRow({"group", absl::StrCat(group.name(), " (", EnumWord(settings.kind()), ", ",
                                      EnumWord(settings.preset()), ", step ",
                                      config::DurationText(core::ToNanos(settings.step())), ")")});
  if (group.has_stale_for()) {
    table.AddRow({"stale", absl::StrCat("the daemon has been cut off from its cluster for ",
                                        group.stale_for().seconds(), "s")});
  }
  if (group.has_decision()) {
    table.AddRow({"decision", DecisionText(group.decision(), settings.kind())});
    table.AddRow({"age", AgeText(group)});
  }
  if (group.decision().has_value()) {
    table.AddRow(
        {"mode", absl::StrCat(EnumWord(group.decision().mode()),
                              group.mode_reason().empty() ? "" : ": ", group.mode_reason())});
  }
  table.AddRow({"steps", absl::StrCat(group.steps(), " (", group.open_steps(), " more open)")});
  table.AddRow({"labels", absl::StrCat(group.labels())});
  if (group.corrected_labels() > 0) {
    table.AddRow({"corrected labels", absl::StrCat(group.corrected_labels())});
  }
  if (group.correctable_from_ns() != 0) {
    table.AddRow({"correctable after", core::FormatTime(group.correctable_from_ns() - 1)});
  }
  if (group.has_reference()) table.AddRow({"reference", StateText(group.reference())});
  if (group.reference().doubted_labels() > 0) {
    table.AddRow({"doubted labels", absl::StrCat(group.reference().doubted_labels())});
  }
  if (!settings.fusion().covariates().empty()) {
    table.AddRow({"covariates", absl::StrJoin(settings.fusion().covariates(), ", ")});
  }
  table.AddRow({"sensors",
                absl::StrCat(group.sensor_count(), " (", group.faulty_sensor_count(), " faulty)")});
  if (group.paused_sensor_count() > 0) {
    table.AddRow({"paused", absl::StrCat(group.paused_sensor_count())});
  }
  table.AddRow({"experts", absl::StrCat(group.expert_count())});
  table.AddRow({"selections", absl::StrCat(group.selections())});
  table.AddRow({"refused", DroppedText(group)});
  return absl::StrCat(table.Render(), "\n", ScorecardText(group));
}

std::string EventsText(const v1::ListEventsResponse& events) {
  TextTable table;
  table.AddRow({"STEP", "KIND", "EVENT"});
  for (const v1::Event& event : events.events()) {
    table.AddRow({event.time_ns() == 0 ? "-" : core::FormatTime(event.time_ns()),
                  EnumWord(event.kind()), event.text()});
  }
  return table.Render();
}

std::string GroupsText(const std::vector<v1::Group>& groups) {
  TextTable table;
  table.AddRow(
      {"GROUP", "KIND", "SENSORS", "FAULTY", "STEPS", "LABELS", "DECISION", "AGE", "REFERENCE"});
  for (const v1::Group& group : groups) {
    table.AddRow({group.name(), EnumWord(group.settings().kind()),
                  absl::StrCat(group.sensor_count()), absl::StrCat(group.faulty_sensor_count()),
                  absl::StrCat(group.steps()), absl::StrCat(group.labels()),
                  Figure(group.decision().value(), group.decision().has_value()), AgeText(group),
                  group.has_reference() ? EnumWord(group.reference().state()) : "-"});
  }
  return table.Render();
}

std::string ReputationText(const v1::Reputation& reputation) {
  std::vector<v1::SensorReputation> sensors(reputation.sensors().begin(),
                                            reputation.sensors().end());
  std::ranges::stable_sort(sensors, {}, [](const v1::SensorReputation& sensor) {
    return std::tuple(!core::IsFaulty(sensor), sensor.state() == v1::SENSOR_STATE_OK,
                      -sensor.reputation());
  });
  const char* unselected =
      std::ranges::any_of(sensors, &v1::SensorReputation::selected) ? "no" : "-";
  TextTable table;
  table.AddRow({"SENSOR", "STATE", "REPUTATION", "WEIGHT", "ERROR", "BIAS", "GAIN", "SELECTED",
                "CORRECTION"});
  for (const v1::SensorReputation& sensor : sensors) {
    table.AddRow(
        {sensor.name(), EnumWord(sensor.state()), absl::StrFormat("%.2f", sensor.reputation()),
         Percent(sensor.weight()), Figure(sensor.error(), sensor.has_error()),
         Figure(sensor.bias(), sensor.has_bias()), Figure(sensor.gain(), sensor.has_gain()),
         sensor.selected() ? "yes" : unselected, table::CorrectionText(sensor)});
  }
  const std::string faults = ReferenceText(reputation.reference()) + FaultsText(reputation) +
                             DoubtsText(reputation) + PausesText(reputation);
  return absl::StrCat(table.Render(), faults.empty() ? "" : "\n", faults,
                      CovariatesText(reputation), ExpertsText(reputation));
}

std::string FaultsText(const v1::Reputation& reputation) {
  return SensorList(reputation, "faulty sensor", [](const v1::SensorReputation& sensor) -> Cells {
    if (!core::IsFaulty(sensor)) return {};
    return {EnumWord(sensor.state()), FaultText(sensor)};
  });
}

std::string DoubtsText(const v1::Reputation& reputation) {
  return SensorList(reputation, "doubtful sensor", [](const v1::SensorReputation& sensor) -> Cells {
    if (!core::IsDoubtful(sensor)) return {};
    if (sensor.state() != v1::SENSOR_STATE_OK) return {EnumWord(sensor.state()), FaultText(sensor)};
    return {absl::StrFormat("reputation %.2f", sensor.reputation())};
  });
}

std::string CovariateFaultsText(const v1::Reputation& reputation) {
  std::string text;
  for (const v1::Covariate& covariate : reputation.covariates()) {
    if (covariate.state() == v1::SENSOR_STATE_OK) continue;
    absl::StrAppend(&text, "Covariate ", Printable(covariate.name() + ": " + StateText(covariate)),
                    "\n");
  }
  return text;
}

std::string ReferenceText(const v1::Reference& reference) {
  std::string text;
  if (reference.state() > v1::SENSOR_STATE_OK) {
    text = absl::StrCat("Reference: ", Printable(StateText(reference)), "\n");
  }
  const auto doubted = static_cast<int64_t>(reference.doubted_labels());
  if (doubted == 0) return text;
  return absl::StrCat(text, table::Counted(doubted, "label"), doubted == 1 ? " was" : " were",
                      " doubted, and neither learned nor scored.\n");
}

}  // namespace fusion::ctl
