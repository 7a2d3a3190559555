#include "client/report/verdict.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/report/html.h"
#include "client/table/figures.h"
#include "config/values.h"
#include "core/model/standing.h"

namespace fusion::report {
namespace {

using table::Counted;
using table::Figure;

// Errors this close count as equal.
constexpr double kTie = 0.02;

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

std::string Headline(double fused, const Rival& best, std::optional<double> repeated_label) {
  if (fused < (1 - kTie) * best.error) {
    const std::string gain = absl::StrFormat("error is %.0f%% below that of %s",
                                             std::floor(100 * (1 - fused / best.error)), best.html);
    if (!repeated_label || fused < (1 - kTie) * *repeated_label) {
      return Tag("p class=\"headline good\"", absl::StrCat("Fusion pays: its ", gain, "."));
    }
    return Tag("p class=\"headline warn\"",
               absl::StrCat("The fused ", gain, ", but merely repeating the newest label does ",
                            fused > (1 + kTie) * *repeated_label ? "better." : "as well."));
  }
  return Tag("p class=\"headline warn\"",
             absl::StrCat("Fusion does not pay here: ", best.html,
                          fused > (1 + kTie) * best.error ? " does better." : " does as well."));
}

std::string TimingHtml(const replay::FeedOptions& feed) {
  const std::string period = feed.label_mean == 0
                                 ? ""
                                 : absl::StrCat("Each label is the mean over ",
                                                config::DurationText(feed.label_mean), ". ");
  if (feed.label_delay > 0) {
    return absl::StrCat(period, "Each label was handed over ", Counted(feed.label_delay, "step"),
                        " late.");
  }
  return absl::StrCat(
      period, "Each label was handed over right after its own ", period.empty() ? "step" : "period",
      ", which flatters fusion if yours come later: then pass <code>--label-delay</code>.");
}

std::string ParentsHtml(const v1::DroppedSensor& sensor) {
  return absl::StrJoin(sensor.explained_by(), ", ", [](std::string* out, const v1::Parent& parent) {
    absl::StrAppend(out, NameTag(parent.sensor()), table::LagText(parent.lag()));
  });
}

}  // namespace

bool LabelsAreInDoubt(const v1::Group& group) {
  const uint64_t doubted = group.reference().doubted_labels();
  return core::IsDoubted(group.reference()) || (doubted > 2 && 100 * doubted > group.labels());
}

std::string ScoreCard(const v1::Group& group, std::optional<double> repeated_label,
                      const replay::FeedOptions& feed) {
  const v1::Scorecard& scorecard = group.scorecard();
  std::vector<Rival> rivals = RivalsOf(scorecard);
  if ((!scorecard.has_fused() || rivals.empty()) && group.has_reference()) {
    return Card("Verdict",
                Tag("p class=headline", "No label was scored, so no error can be measured."));
  }
  if (!scorecard.has_fused() || rivals.empty()) {
    return Card("Verdict",
                Tag("p class=headline", "There are no labels, so no error can be measured.") +
                    Muted("Sensors were judged by how well they agree. If a column holds the "
                          "truth, even in a few rows, name it with <code>--label</code>."));
  }
  const std::string headline =
      LabelsAreInDoubt(group)
          ? Tag("p class=\"headline warn\"",
                "No verdict: the labels are in doubt, and these errors hold only if the rest of "
                "them are right.")
          : Headline(scorecard.fused(), std::ranges::min(rivals, {}, &Rival::error),
                     repeated_label);
  if (repeated_label) rivals.push_back({"the newest label, repeated", *repeated_label});
  rivals.insert(rivals.begin(), {"<b>fused</b>", scorecard.fused()});
  const double worst = std::ranges::max(rivals, {}, &Rival::error).error;
  std::string rows;
  for (const Rival& rival : rivals) {
    absl::StrAppend(&rows, Tag("span", rival.html), Tag("span class=figure", Figure(rival.error)),
                    Bar(worst > 0 ? rival.error / worst : 0, &rival == &rivals[0] ? "" : "plain"));
  }
  return Card("Verdict",
              absl::StrCat(headline, Tag("div class=scores", rows),
                           Muted(absl::StrCat(
                               "The error (", Escaped(scorecard.metric()), ") over ",
                               Counted(static_cast<int64_t>(scorecard.steps()), "labelled step"),
                               "; lower is better. ", TimingHtml(feed)))));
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
  const std::string basis = absl::StrCat(
      "Judged on ", selection.window_steps() < selection.group_steps() ? "the last " : "all ",
      Counted(selection.window_steps(), "step"), ". ",
      items.empty() ? "No sensor follows from the others."
                    : "They add little information, but still average out noise and "
                      "stand in for faulty ones.");
  return Card(absl::StrCat("Redundant sensors: ", items.size(), " of ",
                           selection.selected_size() + selection.dropped_size()),
              (items.empty() ? "" : List(items)) + Muted(basis));
}

}  // namespace fusion::report
