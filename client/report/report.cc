#include "client/report/report.h"

#include <algorithm>
#include <filesystem>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/report/faults.h"
#include "client/report/html.h"
#include "client/report/ranking.h"
#include "client/report/verdict.h"
#include "client/table/figures.h"
#include "config/json.h"
#include "config/yaml.h"
#include "core/model/errors.h"
#include "fusion/v1/daemon_config.pb.h"

namespace fusion::report {
namespace {

constexpr std::pair<absl::string_view, absl::string_view> kAssets[] = {
#include "report_assets.inc"
};

constexpr absl::string_view kHead = R"(<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
)";

// The files as one, without what would make a browser look for another.
std::string Joined(std::initializer_list<absl::string_view> names) {
  std::string joined;
  for (const absl::string_view name : names) {
    const auto* asset =
        std::ranges::find_if(kAssets, [&](const auto& a) { return a.first == name; });
    for (const absl::string_view line : absl::StrSplit(asset->second, '\n')) {
      if (absl::StartsWith(line, "import ") || absl::StartsWith(line, "//# source")) continue;
      absl::StrAppend(&joined, line, "\n");
    }
  }
  return joined;
}

// Those that misread the most get a colour. More lines than this would only be a smear.
std::vector<Overview::SensorLine> ChooseLines(const table::Outline& outline,
                                              const replay::Outcome& outcome) {
  constexpr size_t kMostLines = 20;
  constexpr size_t kMostMarked = 6;
  std::vector<v1::SensorReputation> sensors = InOrderOfInterest(outcome.reputation);
  std::ranges::stable_sort(sensors, {}, [&](const v1::SensorReputation& sensor) {
    return std::pair(!Misreads(sensor), -MisreadShare(outcome, sensor.name()));
  });
  std::vector<Overview::SensorLine> lines;
  for (const v1::SensorReputation& sensor : sensors) {
    const auto name = std::ranges::find(outline.sensors, sensor.name());
    if (name == outline.sensors.end()) continue;
    const bool faulty = Misreads(sensor) || MisreadShare(outcome, sensor.name()) > 0;
    lines.push_back(
        {static_cast<int>(name - outline.sensors.begin()), faulty && lines.size() < kMostMarked});
    if (lines.size() == kMostLines) break;
  }
  return lines;
}

std::string ChartCards(const table::Outline& outline, const Overview& overview,
                       const replay::Outcome& outcome) {
  std::string hint = "Drag to zoom, and double-click to see all.";
  if (overview.steps_per_bucket() > 1) {
    absl::StrAppend(&hint, " Each pair of points is the lowest and the highest of ",
                    overview.steps_per_bucket(), " steps.");
  }
  if (!outline.dated) hint += " The table has no dates, so time counts from 2000-01-01.";
  const std::string controls =
      "<div class=controls><label><input type=checkbox id=readings> Show the sensors</label>"
      "<label><input type=checkbox id=fit> Fit every reading, however wild</label></div>";
  std::string chart = Card("The fused value", absl::StrCat(controls, "<div id=chart></div>",
                                                           Tag("p class=muted", hint)));
  if (outcome.weights.times_ns_size() < 2) return chart;
  return chart + Card("Each sensor's weight over time", "<div id=weights></div>");
}

std::string ReadingCard(const table::Outline& outline, const replay::Refusals& refusals) {
  constexpr size_t kMostNotes = 50;
  std::string notes;
  for (size_t i = 0; i < std::min(outline.notes.size(), kMostNotes); ++i) {
    notes += Tag("li", Escaped(outline.notes[i]));
  }
  for (const v1::Refusal& refusal : refusals.examples) {
    notes += Tag("li", Escaped("refused, for example: " + refusal.message()));
  }
  return Card("How the file was read", Tag("p", Escaped("A " + table::Describe(outline) + ".")) +
                                           (notes.empty() ? "" : Tag("ul class=muted", notes)));
}

std::string AdviceCard(const std::vector<std::string>& advice) {
  std::vector<std::string> items;
  items.reserve(advice.size());
  for (const std::string& sentence : advice) items.push_back(Escaped(sentence + "."));
  return items.empty() ? "" : Card("Check this first", List(items));
}

// A name that is safe to paste into a shell and a URL.
std::string GroupNameFor(const std::string& file) {
  std::string name = std::filesystem::path(file).filename();
  name.resize(std::min({name.find('.'), name.size(), size_t{64}}));
  std::erase_if(name, [](char c) { return !absl::ascii_isalnum(c) && c != '-' && c != '_'; });
  return name.empty() || name[0] == '-' ? "sensors" : name;
}

std::string DaemonCard(const Run& run) {
  v1::DaemonConfig config;
  v1::GroupSettings& settings =
      (*config.mutable_groups())[run.group.empty() ? GroupNameFor(run.file) : run.group];
  settings = run.settings;
  // A group in service should learn from every label.
  settings.mutable_labels()->clear_hold_out_from_ns();
  if (settings.labels().ByteSizeLong() == 0) settings.clear_labels();
  return Card("Run this group in the daemon",
              Tag("p",
                  "Save this as <code>fusiond.yaml</code>, and start <code>fusiond --config "
                  "fusiond.yaml</code>. To give the group a head start, replay this table "
                  "again with <code>--group</code> and its name.") +
                  Tag("pre id=yaml", Escaped(config::ToYaml(config))));
}

}  // namespace

absl::StatusOr<std::string> Render(const Run& run, const table::Table& table,
                                   const Overview& overview, const replay::Outcome& outcome) {
  const table::Outline& outline = table.outline();
  const bool held_out = outcome.group.settings().labels().hold_out_from_ns() != 0;
  const bool detection = outcome.group.settings().kind() == v1::KIND_DETECTION;
  FUSION_ASSIGN_OR_RETURN(const std::string steps,
                          overview.ChartJson(ChooseLines(outline, outcome), detection));
  // Within a script, only "<" could let a name become markup.
  const std::string data = absl::StrReplaceAll(
      absl::StrCat("{\"steps\":", steps, ",\"weights\":", config::ToJson(outcome.weights), "}"),
      {{"<", "\\u003c"}});
  const std::string title = Escaped(absl::StrCat(
      "Fusion of ",
      run.file == "-" ? "a table" : std::filesystem::path(run.file).filename().string()));
  const std::string body = absl::StrCat(
      Tag("h1", title), "\n", AdviceCard(run.advice), ScoreCard(outcome.group, run.trial, run.feed),
      QualityCard(outcome, outline.dated),
      Tag("div class=columns",
          FaultCard(outcome, outline.dated) + RedundancyCard(outcome.selection)),
      ChartCards(outline, overview, outcome),
      run.agreement == nullptr ? "" : run.agreement->Card(outcome.reputation, held_out),
      SensorCard(outcome.reputation, detection), CovariateCard(outcome.reputation),
      ReadingCard(outline, outcome.refusals), DaemonCard(run),
      RankingCard(run.ranking, outcome.reputation));
  return absl::StrCat(
      kHead, Tag("title", title), "\n", Tag("style", Joined({"theme.css", "report.css"})), "\n",
      Tag("main", body), "\n", Tag("script type=application/json id=data", data), "\n",
      Tag("script", Joined({"dygraph.min.js"})), "\n",
      Tag("script type=module", Joined({"format.js", "elements.js", "heat_map.js", "angles.js",
                                        "chart_scale.js", "time_chart.js", "report.js"})),
      "\n</html>\n");
}

}  // namespace fusion::report
