#include "client/report/faults.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"
#include "client/report/html.h"
#include "client/table/figures.h"
#include "config/values.h"
#include "core/model/standing.h"

namespace fusion::report {
namespace {

using core::IsDoubtful;

// Spot checks cannot tell a smaller share from a stray spike.
constexpr double kLeastShare = 0.01;

std::string Badge(absl::string_view tone, absl::string_view word) {
  return Tag(absl::StrCat("span class=\"badge ", tone, "\""), word);
}

std::string StateBadge(v1::SensorState state) {
  if (state == v1::SENSOR_STATE_PAUSED) return Badge("plain", config::EnumWord(state));
  return Badge(state == v1::SENSOR_STATE_OK ? "good" : "bad", config::EnumWord(state));
}

std::string StateBadge(const v1::SensorReputation& sensor) {
  if (!IsDoubtful(sensor)) return StateBadge(sensor.state());
  return Badge("warn", sensor.state() == v1::SENSOR_STATE_OK ? "doubtful"
                                                             : config::EnumWord(sensor.state()));
}

std::string MinuteTag(core::Nanos time) {
  return Tag("time",
             absl::FormatTime("%Y-%m-%d %H:%M", absl::FromUnixNanos(time), absl::UTCTimeZone()));
}

// Such as "an outlier for 12% of the table".
std::string PastHtml(const replay::FaultRecord& record, bool dated) {
  const double share = record.stuck_share + record.outlier_share;
  const char* fault = record.outlier_share < share / 10 ? "stuck"
                      : record.stuck_share < share / 10 ? "an outlier"
                                                        : "stuck or an outlier";
  const std::string span =
      absl::StrCat(", between ", MinuteTag(record.first), " and ", MinuteTag(record.last));
  return absl::StrFormat("was %s for %.0f%% of the table%s", fault, 100 * share, dated ? span : "");
}

std::string SensorItem(const v1::SensorReputation& sensor, const std::string& badge,
                       const std::string& html) {
  return absl::StrCat(Tag("b", NameTag(sensor.name())), " ", badge, " ",
                      Tag("span class=muted", html));
}

// Of a sensor that is faulty or doubtful.
std::string ComplaintHtml(const v1::SensorReputation& sensor, bool dated) {
  if (sensor.state() == v1::SENSOR_STATE_OK) {
    return absl::StrFormat("reputation %.2f", sensor.reputation());
  }
  std::string since = "since " + MinuteTag(sensor.since_ns());
  if (dated && sensor.state() == v1::SENSOR_STATE_SILENT) return since;
  return absl::StrCat(dated ? since + ": " : "", Escaped(sensor.reason()));
}

std::string Sublist(absl::string_view title, const std::vector<std::string>& items) {
  return items.empty() ? "" : Tag("h2", absl::StrCat(title, ": ", items.size())) + List(items);
}

}  // namespace

bool Misreads(const v1::SensorReputation& sensor) {
  return core::IsFaulty(sensor) && sensor.state() != v1::SENSOR_STATE_SILENT;
}

double MisreadShare(const replay::Outcome& outcome, const std::string& sensor) {
  const auto found = outcome.faults.find(sensor);
  if (found == outcome.faults.end()) return 0;
  const double share = found->second.stuck_share + found->second.outlier_share;
  return share < kLeastShare ? 0 : share;
}

std::vector<v1::SensorReputation> InOrderOfInterest(const v1::Reputation& reputation) {
  std::vector<v1::SensorReputation> sensors(reputation.sensors().begin(),
                                            reputation.sensors().end());
  std::ranges::stable_sort(sensors, {}, [](const v1::SensorReputation& sensor) {
    return std::tuple(!Misreads(sensor), !core::IsFaulty(sensor),
                      sensor.state() == v1::SENSOR_STATE_OK, !IsDoubtful(sensor), -sensor.weight());
  });
  return sensors;
}

std::string QualityCard(const replay::Outcome& outcome, bool dated) {
  const v1::Reference& reference = outcome.reputation.reference();
  std::vector<std::string> items;
  // Labels that are held out only seem to have stopped.
  const bool held_out = outcome.group.settings().labels().hold_out_from_ns() != 0;
  if (held_out ? core::IsDoubted(reference) : reference.state() > v1::SENSOR_STATE_OK) {
    const std::string since =
        dated ? absl::StrCat("since ", MinuteTag(reference.since_ns()), ": ") : "";
    items.push_back(absl::StrCat(
        "<b>The reference</b> ",
        Badge(core::IsDoubted(reference) ? "bad" : "warn", config::EnumWord(reference.state())),
        " ", Tag("span class=muted", since + Escaped(reference.reason()))));
  }
  if (const auto doubted = static_cast<int64_t>(reference.doubted_labels()); doubted > 0) {
    items.push_back(absl::StrCat(Tag("b", table::Counted(doubted, "label")), " ",
                                 Badge("warn", "doubted"),
                                 " <span class=muted>and neither learned nor scored</span>"));
  }
  for (const auto& [reason, count] : outcome.degraded) {
    items.push_back(absl::StrCat(
        Tag("b", table::Counted(count, "decision")), " ", Badge("warn", "degraded"), " ",
        Tag("span class=muted", absl::StrCat("since ", table::ReasonText(reason)))));
  }
  return items.empty() ? "" : Card("Labels and decisions in doubt", List(items));
}

std::string CovariateCard(const v1::Reputation& reputation) {
  if (reputation.covariates().empty()) return "";
  std::vector<std::string> items;
  for (const v1::Covariate& covariate : reputation.covariates()) {
    const std::string fact = covariate.reason().empty()
                                 ? "at " + table::Figure(covariate.value(), covariate.has_value())
                                 : Escaped(covariate.reason());
    items.push_back(absl::StrCat(Tag("b", NameTag(covariate.name())), " ",
                                 StateBadge(covariate.state()), " ",
                                 Tag("span class=muted", fact)));
  }
  return Card(
      "The covariates at the end of the table",
      List(items) +
          Muted("They are not fused, but help to correct the sensors once there are labels."));
}

std::string FaultCard(const replay::Outcome& outcome, bool dated) {
  std::vector<std::string> faulty;
  std::vector<std::string> doubtful;
  std::vector<std::string> earlier;
  for (const v1::SensorReputation& sensor : InOrderOfInterest(outcome.reputation)) {
    if (core::IsFaulty(sensor) || IsDoubtful(sensor)) {
      (IsDoubtful(sensor) ? doubtful : faulty)
          .push_back(SensorItem(sensor, StateBadge(sensor), ComplaintHtml(sensor, dated)));
    }
    if (MisreadShare(outcome, sensor.name()) > 0 && !Misreads(sensor)) {
      earlier.push_back(SensorItem(sensor, "", PastHtml(outcome.faults.at(sensor.name()), dated)));
    }
  }
  return Card(
      absl::StrCat("Faulty sensors: ", faulty.size(), " of ", outcome.reputation.sensors_size()),
      (faulty.empty() ? Muted("At the end of the table, none is silent, stuck or an outlier.")
                      : List(faulty)) +
          Sublist("Doubtful sensors", doubtful) + Sublist("Faults that have passed", earlier));
}

std::string SensorCard(const v1::Reputation& reputation, bool detection) {
  const auto number = [](const std::string& html) { return Tag("td class=number", html); };
  std::vector<const char*> titles = {"Reputation", "Weight"};
  // A detector may have units of its own, which make its distance from a label meaningless.
  if (!detection) titles.insert(titles.end(), {"Recent error", "Bias", "Gain", "Correction"});
  std::string rows = "<tr><th>Sensor<th>State";
  for (const char* title : titles) rows += Tag("th class=number", title);
  for (const v1::SensorReputation& sensor : InOrderOfInterest(reputation)) {
    const double trust = sensor.reputation();
    absl::StrAppend(
        &rows, "\n<tr>", Tag("td", NameTag(sensor.name())), Tag("td", StateBadge(sensor)),
        number(absl::StrFormat("%.2f", trust) +
               Bar(trust, trust < core::kUselessBelow ? "bad" : "good")),
        number(absl::StrFormat("%.1f%%", 100 * sensor.weight()) + Bar(sensor.weight(), "")));
    if (detection) continue;
    absl::StrAppend(&rows, number(table::Figure(sensor.error(), sensor.has_error())),
                    number(table::Figure(sensor.bias(), sensor.has_bias())),
                    number(table::Figure(sensor.gain(), sensor.has_gain())),
                    number(table::CorrectionText(sensor)));
  }
  return Card("The sensors at the end of the table", Tag("div class=scroll", Tag("table", rows)));
}

}  // namespace fusion::report
