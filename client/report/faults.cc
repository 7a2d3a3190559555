#include "client/report/faults.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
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

std::string StateBadge(const v1::SensorReputation& sensor) {
  if (IsDoubtful(sensor)) return Badge("warn", "doubtful");
  return Badge(sensor.state() == v1::SENSOR_STATE_OK ? "good" : "bad",
               config::EnumWord(sensor.state()));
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

// Empty for a sensor that has had no fault.
std::string FaultHtml(const v1::SensorReputation& sensor, const replay::Outcome& outcome,
                      bool dated) {
  std::vector<std::string> facts;
  if (sensor.state() != v1::SENSOR_STATE_OK) {
    const std::string since = "since " + MinuteTag(sensor.since_ns());
    const std::string reason = Escaped(sensor.reason());
    facts.push_back(!dated ? reason : Misreads(sensor) ? absl::StrCat(since, ": ", reason) : since);
  }
  if (MisreadShare(outcome, sensor.name()) > 0 && !Misreads(sensor)) {
    facts.push_back(PastHtml(outcome.faults.at(sensor.name()), dated));
  }
  if (facts.empty()) return "";
  const bool recovered = sensor.state() == v1::SENSOR_STATE_OK;
  return absl::StrCat(Tag("b", NameTag(sensor.name())), " ",
                      recovered ? Badge("warn", "recovered") : StateBadge(sensor), " ",
                      Tag("span class=muted", absl::StrJoin(facts, "; ")));
}

std::string DoubtfulHtml(std::vector<std::string> names) {
  constexpr size_t kMostNames = 20;
  if (names.empty()) return "";
  if (names.size() > kMostNames + 1) {
    names[kMostNames] = absl::StrCat("and ", names.size() - kMostNames, " more");
    names.resize(kMostNames + 1);
  }
  return Tag("p", absl::StrCat(Badge("warn", "doubtful"),
                               " <span class=muted>A reputation below 0.4 at the end:</span> ",
                               absl::StrJoin(names, ", ")));
}

}  // namespace

bool Misreads(const v1::SensorReputation& sensor) {
  return sensor.state() != v1::SENSOR_STATE_OK && sensor.state() != v1::SENSOR_STATE_SILENT;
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
    return std::tuple(!Misreads(sensor), sensor.state() == v1::SENSOR_STATE_OK, !IsDoubtful(sensor),
                      -sensor.weight());
  });
  return sensors;
}

std::string FaultCard(const replay::Outcome& outcome, bool dated) {
  std::vector<std::string> faulty;
  std::vector<std::string> doubtful;
  for (const v1::SensorReputation& sensor : InOrderOfInterest(outcome.reputation)) {
    if (std::string html = FaultHtml(sensor, outcome, dated); !html.empty()) {
      faulty.push_back(std::move(html));
    }
    if (IsDoubtful(sensor)) doubtful.push_back(NameTag(sensor.name()));
  }
  return Card(
      absl::StrCat("Faulty sensors: ", faulty.size(), " of ", outcome.reputation.sensors_size()),
      (faulty.empty() ? Muted("At the end of the table, none is stuck, wild or silent.")
                      : List(faulty)) +
          DoubtfulHtml(doubtful));
}

std::string SensorCard(const v1::Reputation& reputation, bool detection) {
  const auto number = [](const std::string& html) { return Tag("td class=number", html); };
  std::vector<const char*> titles = {"Reputation", "Weight"};
  // A detector may have units of its own, which make its distance from a label meaningless.
  if (!detection) titles.insert(titles.end(), {"Recent error", "Bias", "Gain"});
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
                    number(table::Figure(sensor.gain(), sensor.has_gain())));
  }
  return Card("The sensors at the end of the table", Tag("div class=scroll", Tag("table", rows)));
}

}  // namespace fusion::report
