#include "client/ctl/select_views.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/ctl/text_table.h"
#include "client/table/figures.h"
#include "config/values.h"

namespace fusion::ctl {
namespace {

using google::protobuf::RepeatedPtrField;

std::string BitsText(double bits) { return absl::StrFormat("%.4f", bits); }

// Such as "a (3 steps behind it), b".
std::string ParentsText(const v1::DroppedSensor& dropped) {
  return absl::StrJoin(table::ParentsOf(dropped), ", ", absl::PairFormatter(""));
}

std::string DropReasonText(const v1::DroppedSensor& dropped) {
  const std::string partly =
      dropped.explained_by().empty() ? "" : "; partly follows " + ParentsText(dropped);
  switch (dropped.reason()) {
    case v1::DROP_REASON_EXPLAINED:
      return "follows " + ParentsText(dropped);
    case v1::DROP_REASON_LOW_GAIN:
      return "adds too little" + partly;
    case v1::DROP_REASON_LEFT_OUT:
      return "left out" + partly;
    default:
      return config::EnumWord(dropped.reason());
  }
}

std::string SelectedText(const v1::Selection& selection) {
  if (selection.selected().empty()) return "";
  TextTable table;
  table.AddRow({"SELECTED", "GAIN (BITS)"});
  for (const v1::SelectedSensor& selected : selection.selected()) {
    table.AddRow({selected.sensor() + (selected.pinned() ? " (pinned)" : ""),
                  selection.too_short() ? "-" : BitsText(selected.gain_bits())});
  }
  return "\n" + table.Render();
}

std::string DroppedText(const v1::Selection& selection) {
  if (selection.dropped().empty()) return "";
  TextTable table;
  table.AddRow({"DROPPED", "SHARE LEFT", "WHY"});
  for (const v1::DroppedSensor& dropped : selection.dropped()) {
    table.AddRow({dropped.sensor(),
                  dropped.has_share_left() ? absl::StrFormat("%.3f", dropped.share_left()) : "-",
                  DropReasonText(dropped)});
  }
  return "\n" + table.Render();
}

std::string DrawsText(const v1::Selection& selection) {
  if (selection.draws_size() < 2) return "";
  TextTable table;
  table.AddRow({"DRAW", "ENTROPY (BITS)", "SENSORS"});
  int number = 0;
  for (const v1::Draw& draw : selection.draws()) {
    table.AddRow({absl::StrCat(++number), BitsText(draw.entropy_bits()),
                  absl::StrJoin(draw.sensors(), ", ")});
  }
  return "\n" + table.Render();
}

std::string SuccessText(const v1::SuccessBound& bound) {
  const std::string found = absl::StrCat("\nRank ", bound.rank(),
                                         "; disjoint bases found: ", bound.disjoint_bases(), ". ");
  if (bound.probability() <= 0) return found + "That does not promise that a draw holds a base.\n";
  return absl::StrFormat("%sA draw holds a base with probability at least %.3f.\n", found,
                         std::floor(bound.probability() * 1000) / 1000);
}

std::string SetsText(const char* title, const RepeatedPtrField<v1::SensorSet>& sets,
                     const RepeatedPtrField<std::string>& names) {
  constexpr int kMostSetsShown = 20;
  std::string text = absl::StrCat(title, " (", sets.size(), "):\n");
  const auto append_name = [&](std::string* line, uint32_t member) {
    if (member < static_cast<uint32_t>(names.size())) {
      absl::StrAppend(line, Printable(names[member]));
    }
  };
  for (int i = 0; i < std::min(sets.size(), kMostSetsShown); ++i) {
    absl::StrAppend(&text, "  {", absl::StrJoin(sets[i].members(), ", ", append_name), "}\n");
  }
  return sets.size() > kMostSetsShown ? text + "  and more, which --json lists\n" : text;
}

std::string EntropyVectorText(const v1::EntropyVector& vector) {
  std::string text =
      absl::StrCat("\nThe entropies of all ", vector.entropy_bits_size(), " subsets ");
  text += vector.worst_breach_bits() == 0
              ? "keep the polymatroid axioms.\n"
              : absl::StrFormat("breach the polymatroid axioms by up to %.2g bits.\n",
                                vector.worst_breach_bits());
  absl::StrAppendFormat(&text, "In units of %.4f bits they are up to %.3f from whole ranks",
                        vector.unit_bits(), vector.rounding_error());
  if (!vector.has_matroid()) return text + ", and do not round to a matroid.\n";
  return absl::StrCat(text, ", and round to a matroid of rank ", vector.matroid().rank(), ".\n",
                      SetsText("Bases", vector.matroid().bases(), vector.sensors()),
                      SetsText("Circuits", vector.matroid().circuits(), vector.sensors()));
}

std::string SelectionNotesText(const v1::Selection& selection) {
  std::string text;
  for (const std::string& note : selection.notes()) {
    absl::StrAppend(&text, "\n", Printable(note), "\n");
  }
  return text;
}

std::string AccuracyText(const v1::Selection& selection) {
  using table::Figure;
  const v1::Accuracy& accuracy = selection.accuracy();
  TextTable table;
  table.AddRow({"K", "SENSOR", "ERROR OF THE FIRST K", "IF LOST", "ALONE", "REPORTED", "SELECTED"});
  table.AddRow({"0", "-", Figure(accuracy.error_without_sensors()), "-", "-", "-"});
  for (int i = 0; i < accuracy.sensors_size(); ++i) {
    const v1::RankedSensor& sensor = accuracy.sensors(i);
    const char* selected = i >= selection.selected_size()   ? "no"
                           : selection.selected(i).pinned() ? "pinned"
                                                            : "yes";
    table.AddRow({sensor.has_error() ? absl::StrCat(i + 1) : "-", sensor.sensor(),
                  Figure(sensor.error(), sensor.has_error()),
                  Figure(sensor.error_if_lost(), sensor.has_error_if_lost()),
                  Figure(sensor.error_alone()),
                  absl::StrFormat("%.0f%%", 100 * sensor.reported_share()), selected});
  }
  for (const v1::DroppedSensor& dropped : selection.dropped()) {
    if (dropped.reason() == v1::DROP_REASON_LOW_GAIN ||
        dropped.reason() == v1::DROP_REASON_LEFT_OUT) {
      continue;
    }
    table.AddRow({"-", dropped.sensor(), "-", "-", "-", "-", "no: " + DropReasonText(dropped)});
  }
  return absl::StrCat(
      "Selected ", selection.selected_size(), " of ",
      selection.selected_size() + selection.dropped_size(), " sensors for accuracy, on ",
      selection.window_steps(), " labelled steps.\n\n", table.Render(),
      "\nEach error is the RMSE of a linear fit, on ", accuracy.blocks(),
      " blocks of time that were held out in turn.\nIF LOST is that of the selected sensors "
      "without this one.\n",
      SelectionNotesText(selection));
}

std::vector<std::string> ComparisonRow(const char* method, const v1::Selection& selection) {
  const auto append_name = [](std::string* text, const v1::SelectedSensor& selected) {
    absl::StrAppend(text, selected.sensor());
  };
  return {method, BitsText(selection.entropy_bits()),
          absl::StrJoin(selection.selected(), ", ", append_name)};
}

}  // namespace

std::string SelectionText(const v1::Selection& selection) {
  if (selection.has_accuracy()) return AccuracyText(selection);
  if (selection.estimator() == v1::ESTIMATOR_UNSPECIFIED) {
    return "This group has no selection yet. Pass --run to make one now.\n";
  }
  return absl::StrCat(
      "Selected ", selection.selected_size(), " of ",
      selection.selected_size() + selection.dropped_size(), " sensors, with ",
      BitsText(selection.entropy_bits()), " bits per step (",
      config::EnumWord(selection.estimator()), ", ", config::EnumWord(selection.algorithm()), ", ",
      selection.window_steps(), " steps).\n", SelectedText(selection), DroppedText(selection),
      DrawsText(selection),
      selection.has_success_bound() ? SuccessText(selection.success_bound()) : "",
      selection.has_entropy_vector() ? EntropyVectorText(selection.entropy_vector()) : "",
      SelectionNotesText(selection));
}

std::string ComparisonText(const v1::Selection& greedy, const v1::Selection& random,
                           const v1::Selection& least) {
  if (greedy.too_short()) return SelectionText(greedy);
  std::vector<v1::Draw> draws(random.draws().begin(), random.draws().end());
  std::stable_sort(draws.begin(), draws.end(), [](const v1::Draw& a, const v1::Draw& b) {
    return a.entropy_bits() > b.entropy_bits();
  });
  TextTable table;
  table.AddRow({"METHOD", "ENTROPY (BITS)", "SENSORS"});
  table.AddRow(ComparisonRow("greedy", greedy));
  for (const v1::Draw& draw : draws) {
    table.AddRow({"random", BitsText(draw.entropy_bits()), absl::StrJoin(draw.sensors(), ", ")});
  }
  table.AddRow(ComparisonRow("least_entropy", least));
  return table.Render();
}

}  // namespace fusion::ctl
