#include "client/report/verdict.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/report/html.h"
#include "client/table/figures.h"
#include "config/values.h"
#include "core/model/time.h"

namespace fusion::report {
namespace {

using table::Counted;
using table::Figure;

constexpr double kUselessBelow = 0.4;
// Errors this close count as equal.
constexpr double kTie = 0.02;
constexpr size_t kMostListed = 12;

struct Rival {
  std::string html;
  double error;
};

std::vector<Rival> RivalsOf(const v1::Scorecard& scorecard) {
  std::vector<Rival> rivals;
  if (scorecard.has_best_sensor()) {
    rivals.push_back({absl::StrCat("the best sensor (", NameTag(scorecard.best_sensor_name()), ")"),
                      scorecard.best_sensor()});
  }
  if (scorecard.has_mean()) rivals.push_back({"the plain mean", scorecard.mean()});
  if (scorecard.has_median()) rivals.push_back({"the plain median", scorecard.median()});
  return rivals;
}

std::string Headline(double fused, const Rival& best) {
  if (fused < (1 - kTie) * best.error) {
    return Tag("p class=\"headline good\"",
               absl::StrFormat("Fusion pays: its error is %.0f%% below that of %s.",
                               std::floor(100 * (1 - fused / best.error)), best.html));
  }
  return Tag("p class=\"headline warn\"",
             absl::StrCat("Fusion does not pay here: ", best.html,
                          fused > (1 + kTie) * best.error ? " does better." : " does as well."));
}

std::string Muted(absl::string_view html) { return Tag("p class=muted", html); }

std::string List(std::vector<std::string> items) {
  if (items.size() > kMostListed + 1) {
    items[kMostListed] = absl::StrCat("and ", items.size() - kMostListed, " more");
    items.resize(kMostListed + 1);
  }
  for (std::string& item : items) item = Tag("li", item);
  return Tag("ul", absl::StrJoin(items, ""));
}

std::string StateBadge(const v1::SensorReputation& sensor) {
  const bool ok = sensor.state() == v1::SENSOR_STATE_OK;
  if (ok && IsSuspect(sensor)) return Tag("span class=\"badge warn\"", "poor");
  return Tag(ok ? "span class=\"badge good\"" : "span class=\"badge bad\"",
             config::EnumWord(sensor.state()));
}

std::string ParentsHtml(const v1::DroppedSensor& sensor) {
  return absl::StrJoin(sensor.explained_by(), ", ", [](std::string* out, const v1::Parent& parent) {
    out->append(NameTag(parent.sensor()));
    if (parent.lag() == 0) return;
    absl::StrAppend(out, " (", Counted(std::abs(parent.lag()), "step"),
                    parent.lag() > 0 ? " behind it)" : " ahead of it)");
  });
}

}  // namespace

bool IsSuspect(const v1::SensorReputation& sensor) {
  return sensor.state() != v1::SENSOR_STATE_OK || sensor.reputation() < kUselessBelow;
}

std::vector<v1::SensorReputation> InOrderOfInterest(const v1::Reputation& reputation) {
  std::vector<v1::SensorReputation> sensors(reputation.sensors().begin(),
                                            reputation.sensors().end());
  std::ranges::stable_sort(sensors, {}, [](const v1::SensorReputation& sensor) {
    return std::tuple(sensor.state() == v1::SENSOR_STATE_OK, !IsSuspect(sensor), -sensor.weight());
  });
  return sensors;
}

std::string ScoreCard(const v1::Scorecard& scorecard, int64_t label_delay) {
  std::vector<Rival> rivals = RivalsOf(scorecard);
  if (!scorecard.has_fused() || rivals.empty()) {
    return Card("Verdict",
                Tag("p class=headline", "There are no labels, so no error can be measured.") +
                    Muted("Sensors were judged by how well they agree. If a column holds the "
                          "truth, even in a few rows, name it with <code>--label</code>."));
  }
  const std::string headline =
      Headline(scorecard.fused(), std::ranges::min(rivals, {}, &Rival::error));
  rivals.insert(rivals.begin(), {"<b>fused</b>", scorecard.fused()});
  const double worst = std::ranges::max(rivals, {}, &Rival::error).error;
  std::string rows;
  for (const Rival& rival : rivals) {
    absl::StrAppend(&rows, Tag("span", rival.html), Tag("span class=figure", Figure(rival.error)),
                    Bar(worst > 0 ? rival.error / worst : 0, &rival == &rivals[0] ? "" : "plain"));
  }
  const std::string timing =
      label_delay == 0
          ? "Each label was handed over right after its own step, which flatters fusion if yours "
            "come later: then pass <code>--label-delay</code>."
          : absl::StrCat("Each label was handed over ", Counted(label_delay, "step"), " late.");
  return Card("Verdict",
              absl::StrCat(headline, Tag("div class=scores", rows),
                           Muted(absl::StrCat(
                               "The error (", Escaped(scorecard.metric()), ") over ",
                               Counted(static_cast<int64_t>(scorecard.steps()), "labelled step"),
                               "; lower is better. ", timing))));
}

std::string FaultCard(const v1::Reputation& reputation, bool dated) {
  std::vector<std::string> items;
  for (const v1::SensorReputation& sensor : InOrderOfInterest(reputation)) {
    if (!IsSuspect(sensor)) break;
    const std::string why =
        sensor.state() == v1::SENSOR_STATE_OK
            ? absl::StrFormat("its reputation is %.2f", sensor.reputation())
            : absl::StrCat(sensor.reason(),
                           dated ? ", since " + core::FormatTime(sensor.since_ns()) : "");
    items.push_back(absl::StrCat(Tag("b", NameTag(sensor.name())), " ", StateBadge(sensor), " ",
                                 Tag("span class=muted", Escaped(why))));
  }
  const std::string title =
      absl::StrCat("Faulty or poor sensors: ", items.size(), " of ", reputation.sensors_size());
  return Card(title, items.empty() ? Muted("At the end of the table, every sensor is sound.")
                                   : List(items) + Muted("As they stand at the end of the table."));
}

std::string RedundancyCard(const v1::Selection& selection) {
  if (selection.window_steps() == 0 || selection.too_short()) {
    return Card("Redundant sensors",
                Muted("Not judged: selection was off, or the table is too short."));
  }
  std::vector<std::string> items;
  for (const v1::DroppedSensor& sensor : selection.dropped()) {
    if (sensor.reason() != v1::DROP_REASON_EXPLAINED || sensor.explained_by().empty()) continue;
    items.push_back(absl::StrCat(Tag("b", NameTag(sensor.sensor())),
                                 " <span class=muted>follows from</span> ", ParentsHtml(sensor)));
  }
  const std::string basis =
      absl::StrCat("Judged on ", Counted(selection.window_steps(), "step"), " up to step ",
                   selection.group_steps(), ". ",
                   items.empty() ? "No sensor follows from the others."
                                 : "They add little information, but still average out noise and "
                                   "stand in for faulty ones.");
  return Card(absl::StrCat("Redundant sensors: ", items.size(), " of ",
                           selection.selected_size() + selection.dropped_size()),
              (items.empty() ? "" : List(items)) + Muted(basis));
}

std::string SensorCard(const v1::Reputation& reputation) {
  const auto number = [](const std::string& html) { return Tag("td class=number", html); };
  std::string rows = "<tr><th>Sensor<th>State";
  for (const char* title : {"Reputation", "Weight", "Recent error", "Bias", "Gain"}) {
    rows += Tag("th class=number", title);
  }
  for (const v1::SensorReputation& sensor : InOrderOfInterest(reputation)) {
    const double trust = sensor.reputation();
    absl::StrAppend(
        &rows, "\n<tr>", Tag("td", NameTag(sensor.name())), Tag("td", StateBadge(sensor)),
        number(absl::StrFormat("%.2f", trust) + Bar(trust, trust < kUselessBelow ? "bad" : "good")),
        number(absl::StrFormat("%.1f%%", 100 * sensor.weight()) + Bar(sensor.weight(), "")),
        number(Figure(sensor.error(), sensor.has_error())),
        number(Figure(sensor.bias(), sensor.has_bias())),
        number(Figure(sensor.gain(), sensor.has_gain())));
  }
  return Card("The sensors at the end of the table", Tag("div class=scroll", Tag("table", rows)));
}

}  // namespace fusion::report
