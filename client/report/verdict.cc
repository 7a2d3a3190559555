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

std::string RivalHtml(const v1::Rival& rival) {
  return absl::StrCat("the ", table::MethodText(rival.method()),
                      rival.sensor().empty()
                          ? ""
                          : " " + Tag("span class=aside", "(" + NameTag(rival.sensor()) + ")"));
}

bool IsBeaten(const v1::Rival& rival) { return rival.fused() < (1 - kTie) * rival.error(); }

// Of a rival that is not beaten.
std::string HowItDoes(const v1::Rival& rival) {
  return absl::StrCat(
      rival.method() == v1::METHOD_NEWEST_LABEL ? "merely repeating the newest label"
                                                : RivalHtml(rival),
      rival.fused() > (1 + kTie) * rival.error() ? " does better." : " does as well.");
}

// Of a rival that is beaten.
std::string GainHtml(const v1::Rival& rival) {
  return absl::StrFormat("%.0f%% below that of %s",
                         std::floor(100 * (1 - rival.fused() / rival.error())), RivalHtml(rival));
}

// The rivals are in order, the toughest first.
std::string Headline(const std::vector<v1::Rival>& rivals, const std::optional<Trial>& trial) {
  const auto headline = [](const char* tone, const std::string& html) {
    return Tag(absl::StrCat("p class=\"headline ", tone, "\""), html);
  };
  const v1::Rival& toughest = rivals[0];
  if (IsBeaten(toughest)) {
    const std::string gain = absl::StrCat(": its error is ", GainHtml(toughest), ".");
    return trial && !IsBeaten(table::RivalsOf(trial->scorecard).at(0))
               ? headline("warn", "Fusion pays only while the labels keep coming" + gain)
               : headline("good", "Fusion pays" + gain);
  }
  if (toughest.method() == v1::METHOD_NEWEST_LABEL && rivals.size() > 1 && IsBeaten(rivals[1])) {
    return headline("warn", absl::StrCat("The fused error is ", GainHtml(rivals[1]), ", but ",
                                         HowItDoes(toughest)));
  }
  return headline("warn", "Fusion does not pay here: " + HowItDoes(toughest));
}

std::string CoverageText(double share) { return absl::StrFormat("%.0f%%", 100 * share); }

std::string TrialHtml(const Trial& trial, double prompt_error) {
  const v1::Scorecard& scorecard = trial.scorecard;
  const v1::Rival toughest = table::RivalsOf(scorecard).at(0);
  return Tag(
      "p class=trial",
      absl::StrCat(
          "<b>Once the reference is gone, the error is ", Figure(scorecard.fused()),
          "</b>, against ", Figure(prompt_error), " while the labels keep coming. ",
          IsBeaten(toughest) ? absl::StrCat("That is ", GainHtml(toughest), ".")
                             : absl::StrCat("Then ", HowItDoes(toughest)),
          " ",
          Tag("span class=muted",
              absl::StrCat("This is from a second run, which learned the first ",
                           Counted(trial.hold_out.learned, "label"), " and was scored on the rest",
                           scorecard.has_coverage()
                               ? absl::StrCat("; its interval held ",
                                              CoverageText(scorecard.coverage()), " of them")
                               : "",
                           ". <code>--train-share</code> sets the split."))));
}

std::string ScoresHtml(const v1::Scorecard& scorecard, const std::vector<v1::Rival>& rivals) {
  const double worst =
      std::max(scorecard.fused(), std::ranges::max(rivals, {}, &v1::Rival::error).error());
  std::string rows =
      "<span></span><span class=\"figure muted\">overall</span>"
      "<span class=\"figure muted\">lately</span><span class=\"figure muted\">fused "
      "has</span><span class=length></span>";
  const auto add = [&](const std::string& name, double error, const std::string& lately,
                       const std::string& gain) {
    absl::StrAppend(
        &rows, Tag("span", name), Tag("span class=figure", Figure(error)),
        Tag("span class=figure", lately), Tag("span class=figure", gain),
        Tag("span class=length", Bar(worst > 0 ? error / worst : 0, gain.empty() ? "" : "plain")));
  };
  add("<b>fused</b>", scorecard.fused(),
      Figure(scorecard.recent_fused(), scorecard.has_recent_fused()), "");
  for (const v1::Rival& rival : rivals) {
    add(RivalHtml(rival), rival.error(), Figure(rival.recent_error(), rival.has_recent_error()),
        table::GainText(rival));
  }
  return Tag("div class=scores", rows);
}

std::string CoverageHtml(const v1::Scorecard& scorecard) {
  if (!scorecard.has_coverage()) return "";
  return Tag("p",
             absl::StrCat(
                 "The interval held ", CoverageText(scorecard.coverage()), " of the labels",
                 scorecard.has_recent_coverage()
                     ? absl::StrCat(", and ", CoverageText(scorecard.recent_coverage()), " lately")
                     : "",
                 "."));
}

std::string TimingHtml(const replay::FeedOptions& feed, bool held_out) {
  const std::string period = feed.label_mean == 0
                                 ? ""
                                 : absl::StrCat("Each label is the mean over ",
                                                config::DurationText(feed.label_mean), ". ");
  if (held_out) {
    return period +
           "These labels were held out: fusion and its rivals learned only the earlier ones.";
  }
  if (feed.label_delay > 0) {
    return absl::StrCat(period, "Each label was handed over ", Counted(feed.label_delay, "step"),
                        " late.");
  }
  return absl::StrCat(
      period, "Each label was handed over right after its own ", period.empty() ? "step" : "period",
      ", which flatters fusion if yours come later: then pass <code>--label-delay</code>.");
}

std::string ParentsHtml(const v1::DroppedSensor& sensor) {
  return absl::StrJoin(table::ParentsOf(sensor), ", ", [](std::string* out, const auto& parent) {
    absl::StrAppend(out, NameTag(parent.first), parent.second);
  });
}

}  // namespace

bool LabelsAreInDoubt(const v1::Group& group) {
  const uint64_t doubted = group.reference().doubted_labels();
  return core::IsDoubted(group.reference()) || (doubted > 2 && 100 * doubted > group.labels());
}

std::string ScoreCard(const v1::Group& group, const std::optional<Trial>& trial,
                      const replay::FeedOptions& feed) {
  const v1::Scorecard& scorecard = group.scorecard();
  const std::vector<v1::Rival> rivals = table::RivalsOf(scorecard);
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
          : Headline(rivals, trial);
  const std::string settled = table::SettledErrorText(scorecard);
  const std::string basis = absl::StrCat(
      "The error (", Escaped(scorecard.metric()), ") over ",
      Counted(static_cast<int64_t>(scorecard.steps()), "labelled step"),
      ", and over the last few hundred; lower is better. The toughest rival comes first, and each "
      "is compared with fusion on the steps for which it had an answer. ",
      TimingHtml(feed, group.settings().labels().hold_out_from_ns() != 0));
  return Card("Verdict",
              absl::StrCat(headline, trial ? TrialHtml(*trial, table::SettledError(scorecard)) : "",
                           ScoresHtml(scorecard, rivals), settled.empty() ? "" : Tag("p", settled),
                           CoverageHtml(scorecard), Muted(basis)));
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
