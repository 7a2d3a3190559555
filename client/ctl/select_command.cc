// fusionctl select: which sensors of a table or of a live group carry information of their own, or
// give the least error.

#include <algorithm>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/ctl/command.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/ctl/select_views.h"
#include "client/ctl/table_flags.h"
#include "client/ctl/window.h"
#include "client/replay/feed.h"
#include "config/json.h"
#include "core/accuracy/select_for_accuracy.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "core/selection/select_sensors.h"
#include "core/selection/selection_settings.h"
#include "core/settings.h"

namespace fusion::ctl {
namespace {

struct SelectFlags : DaemonFlags {
  std::string file;
  table::ReadOptions read;
  std::string group;
  bool for_accuracy = false;
  bool run = false;
  bool adopt = false;
  bool compare = false;
  std::vector<std::string> assignments;
  std::vector<std::string> costs;
};

// Runs a selection on the table or the group, under these settings.
using RunWith = std::function<absl::StatusOr<v1::Selection>(const v1::SelectionSettings&)>;

// A flag such as --max-lag is short for --set selection.max_lag=VALUE.
void DeclareSelectionKeys(CLI::App& command, SelectFlags& flags) {
  const auto add = [&](const std::string& alias, const std::string& key, const char* type,
                       const char* description) {
    const std::string name = absl::StrCat(alias, "--", absl::StrReplaceAll(key, {{"_", "-"}}));
    const auto assign = [&flags, key](const std::string& value) {
      flags.assignments.push_back(absl::StrCat("selection.", key, "=", value));
    };
    return command.add_option_function<std::string>(name, assign, description)->type_name(type);
  };
  add("", "estimator", "context|lz78|first-order|block",
      "How entropy is estimated (default: context)");
  add("", "algorithm", "greedy|least-entropy|random|exhaustive", "How to search (default: greedy)");
  add("-k,", "max_selected", "N", "Select at most this many");
  add("", "min_gain_bits", "BITS", "Take no sensor that adds less");
  add("", "min_share_left", "SHARE", "A sensor with no more left is explained (default: 0.25)");
  add("", "max_lag", "STEPS", "The longest delay to look for (default: 16)");
  add("", "levels", "N", "Quantise to this many levels (default: 4)");
  add("", "edges", "A,B", "Quantise at these values instead");
  add("", "block_length", "STEPS", "For the block estimator (default: 3)");
  add("", "window_steps", "STEPS", "Read only the newest steps");
  add("-q,", "keep_probability", "Q", "Select at random, keeping a sensor with this chance");
  add("", "draws", "N", "Random selection keeps the best of this many sets");
  add("", "target_share", "SHARE", "Of the joint entropy, for exhaustive search (default: 0.95)");
  add("", "pin", "A,B", "Always select these")->join(',');
  add("", "exclude", "A,B", "Never select these")->join(',');
  add("", "budget", "COST", "The most that the selected sensors may cost");
}

void DeclareSelect(CLI::App& command, SelectFlags& flags) {
  CLI::Option* file =
      command.add_option("FILE", flags.file, "A table of readings; - is standard input")
          ->type_name("");
  CLI::Option* group = command.add_option("--group", flags.group, "Ask about a live group instead")
                           ->type_name("NAME")
                           ->excludes(file);
  command.add_flag("--run", flags.run, "Select anew in the group, as any setting below does too")
      ->needs(group);
  CLI::Option* adopt =
      command.add_flag("--adopt", flags.adopt, "Select anew, and put the result in force")
          ->needs(group);
  AddChoice(
      command, "--for", {"information", "accuracy"},
      [&flags](int word) { flags.for_accuracy = word == 1; },
      "The most entropy (default), or the least error against the labels");
  DeclareSelectionKeys(command, flags);
  AddList(command, "--cost", flags.costs, "What a sensor costs (default: 1); may be repeated",
          /*commas=*/false)
      ->type_name("SENSOR=COST");
  command
      .add_flag("--compare", flags.compare,
                "Show the greedy, random and least-entropy sets of size k")
      ->excludes(adopt);
  AddSetFlag(command, flags.assignments);
  AddTableFlags(command, flags.read);
  AddDaemonFlags(command, flags);
}

absl::StatusOr<v1::GroupSettings> ReadSelectSettings(const SelectFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(v1::GroupSettings settings, ReadSettings(flags.assignments));
  if (settings.selection().has_keep_probability() && !settings.selection().has_algorithm()) {
    settings.mutable_selection()->set_algorithm(v1::ALGORITHM_RANDOM);
  }
  for (const std::string& entry : flags.costs) {
    const size_t equals = entry.rfind('=');
    double cost = 0;
    if (equals == std::string::npos || !absl::SimpleAtod(entry.substr(equals + 1), &cost)) {
      return UsageError(absl::StrCat("--cost takes a sensor and a number, such as mote3=2.5, not ",
                                     core::Quoted(entry)));
    }
    (*settings.mutable_selection()->mutable_costs())[entry.substr(0, equals)] = cost;
  }
  return settings;
}

absl::Status CheckAccuracyFlags(const SelectFlags& flags, v1::SelectionSettings settings) {
  if (flags.compare) {
    return UsageError("--compare compares entropies, so it excludes --for accuracy");
  }
  settings.clear_max_selected();
  settings.clear_window_steps();
  settings.clear_pin();
  settings.clear_exclude();
  settings.clear_costs();
  settings.clear_budget();
  std::vector<const google::protobuf::FieldDescriptor*> others;
  v1::SelectionSettings::GetReflection()->ListFields(settings, &others);
  if (others.empty()) return absl::OkStatus();
  return UsageError(
      absl::StrCat("selection.", others[0]->name(),
                   " has no meaning with --for accuracy, "
                   "which takes -k, --pin, --exclude, --cost, --budget and --window-steps"));
}

void PointToAccuracy() {
  Tell(
      "This ignores the labels, and counts noise as information. To choose the sensors that give "
      "the least error, add --for accuracy.");
}

absl::StatusOr<RunWith> ForAccuracyOn(const table::Table& table, const v1::GroupSettings& given) {
  if (table.outline().label.empty()) {
    return UsageError("--for accuracy needs labels; name their column with --label");
  }
  FUSION_ASSIGN_OR_RETURN(
      const v1::GroupSettings settings,
      FromFlags(core::ResolveSettings(replay::InferSettings(table.outline(), {}, given))));
  std::deque<core::Nanos> newest;
  if (const size_t window = given.selection().window_steps(); window > 0) {
    FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
      if (newest.size() == window) newest.pop_front();
      newest.push_back(row.time);
      return absl::OkStatus();
    }));
  }
  FUSION_ASSIGN_OR_RETURN(core::LabelledSample sample,
                          ReadLabelled(table, settings, newest.empty() ? 0 : newest.front()));
  return [sample = std::move(sample), settings](const v1::SelectionSettings&) {
    return FromFlags(core::SelectForAccuracy(sample, settings, /*cancel=*/false));
  };
}

absl::StatusOr<RunWith> OnTable(const SelectFlags& flags, const v1::GroupSettings& given) {
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings resolved,
                          FromFlags(core::ResolveSettings(given)));
  FUSION_ASSIGN_OR_RETURN(table::Table table, OpenTable(flags.file, flags.read, given));
  const std::vector<std::string>& names = table.outline().sensors;
  if (const absl::Status known = core::CheckSensorNames(resolved.selection(), names); !known.ok()) {
    return UsageError(known.message());
  }
  if (given.has_step()) table.set_step(core::ToNanos(resolved.step()));
  if (flags.for_accuracy) return ForAccuracyOn(table, given);
  if (!table.outline().label.empty()) PointToAccuracy();
  // Unless told otherwise, as much of the table as fits into half a gibibyte.
  constexpr size_t kMostValues = size_t{1} << 26;
  const size_t window = given.selection().has_window_steps()
                            ? given.selection().window_steps()
                            : std::min<size_t>(core::kMostStepsToJudge,
                                               kMostValues / std::max<size_t>(names.size(), 1));
  const auto input = std::make_shared<core::SelectionInput>();
  input->seed = resolved.seed();
  FUSION_ASSIGN_OR_RETURN(Window read, ReadWindow(table, window));
  if (read.table_steps > window) {
    Tell(absl::StrCat("Judging the newest ", window, " of ", read.table_steps,
                      " steps (see --window-steps)."));
  }
  input->sensors = std::move(read.sensors);
  return [input, given,
          window](const v1::SelectionSettings& selection) -> absl::StatusOr<v1::Selection> {
    v1::GroupSettings settings = given;
    *settings.mutable_selection() = selection;
    settings.mutable_selection()->set_window_steps(window);
    FUSION_ASSIGN_OR_RETURN(settings, FromFlags(core::ResolveSettings(settings)));
    input->settings = settings.selection();
    return FromFlags(core::SelectSensors(*input, /*cancel=*/false));
  };
}

absl::StatusOr<RunWith> OnGroup(const SelectFlags& flags) {
  for (const std::string& assignment : flags.assignments) {
    if (absl::StartsWith(assignment, "selection.")) continue;
    return UsageError(
        absl::StrCat("a run in a live group takes only keys under \"selection.\", not ",
                     core::Quoted(assignment)));
  }
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  if (!flags.for_accuracy) {
    FUSION_ASSIGN_OR_RETURN(const v1::Group group, client.GetGroup(flags.group));
    if (group.labels() > 0) PointToAccuracy();
  }
  return [client, &flags](const v1::SelectionSettings& settings) {
    if (!flags.for_accuracy && !flags.run && !flags.adopt && settings.ByteSizeLong() == 0) {
      return client.GetSelection(flags.group);
    }
    v1::RunSelectionRequest request;
    request.set_group(flags.group);
    request.set_adopt(flags.adopt);
    if (flags.for_accuracy) request.set_objective(v1::OBJECTIVE_ACCURACY);
    *request.mutable_settings() = settings;
    return FromFlags(client.RunSelection(request));
  };
}

absl::Status CompareAlgorithms(const RunWith& run, v1::SelectionSettings settings, bool json) {
  if (!settings.has_draws()) settings.set_draws(10);
  if (!settings.has_min_gain_bits()) settings.set_min_gain_bits(0);
  settings.set_algorithm(v1::ALGORITHM_GREEDY);
  FUSION_ASSIGN_OR_RETURN(const v1::Selection greedy, run(settings));
  settings.set_algorithm(v1::ALGORITHM_RANDOM);
  FUSION_ASSIGN_OR_RETURN(const v1::Selection random, run(settings));
  settings.set_algorithm(v1::ALGORITHM_LEAST_ENTROPY);
  FUSION_ASSIGN_OR_RETURN(const v1::Selection least, run(settings));
  if (!json) return Print(ComparisonText(greedy, random, least));
  return Print(absl::StrCat("{\"greedy\":", config::ToJson(greedy),
                            ",\"random\":", config::ToJson(random),
                            ",\"least_entropy\":", config::ToJson(least), "}\n"));
}

absl::Status RunSelect(const SelectFlags& flags) {
  if (flags.group.empty() && (flags.file.empty() || !flags.connect.addresses.empty())) {
    return UsageError("give either a FILE, or --group NAME and perhaps --server HOST:PORT");
  }
  FUSION_ASSIGN_OR_RETURN(const v1::GroupSettings given, ReadSelectSettings(flags));
  if (flags.for_accuracy) FUSION_RETURN_IF_ERROR(CheckAccuracyFlags(flags, given.selection()));
  if (flags.compare && !given.selection().has_max_selected()) {
    return UsageError("--compare needs the size of the sets, such as -k 3");
  }
  FUSION_ASSIGN_OR_RETURN(const RunWith run,
                          flags.group.empty() ? OnTable(flags, given) : OnGroup(flags));
  if (flags.compare) return CompareAlgorithms(run, given.selection(), flags.json);
  FUSION_ASSIGN_OR_RETURN(const v1::Selection selection, run(given.selection()));
  return flags.json ? PrintJson(selection) : Print(SelectionText(selection));
}

}  // namespace

void AddSelectCommand(Commands& commands) {
  commands.Add({"select",
                "Show which sensors carry information of their own, or which give the least error",
                {"fusionctl select export.csv", "fusionctl select export.csv --for accuracy -k 4",
                 "fusionctl select export.csv --pin reference --cost lidar=20 --budget 25",
                 "fusionctl select --group lab --algorithm exhaustive --json"}},
               DeclareSelect, RunSelect);
}

}  // namespace fusion::ctl
