// The commands that print a group's decisions, past and to come.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/ctl/command.h"
#include "client/ctl/csv.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
#include "client/ctl/views.h"
#include "config/json.h"
#include "config/values.h"
#include "core/model/decisions.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

struct WatchFlags : GroupFlags {
  core::Nanos since = 0;
  int64_t count = -1;
};

void DeclareWatch(CLI::App& command, WatchFlags& flags) {
  AddTimeFlag(command, "--since", flags.since, "Begin in the history, at this time or age");
  command.add_option("--count", flags.count, "Stop after this many decisions")
      ->check(CLI::Range(1, 1'000'000'000).description(""))
      ->type_name("N");
  AddGroupFlags(command, flags);
}

absl::Status RunWatch(const WatchFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Group group, client.GetGroup(flags.group));
  v1::WatchDecisionsRequest request;
  request.set_group(flags.group);
  if (flags.since != 0) request.set_after_time_ns(std::max<core::Nanos>(flags.since - 1, 1));
  int64_t left = flags.count;
  absl::Status printed;
  FUSION_RETURN_IF_ERROR(client.Watch(request, [&](const v1::WatchDecisionsResponse& message) {
    if (message.decisions().empty()) Tell("Watching " + core::Quoted(flags.group));
    for (const v1::Decision& decision : message.decisions()) {
      const std::string line =
          flags.json ? config::ToJson(decision) : DecisionText(decision, group.settings().kind());
      printed.Update(Print(line + "\n"));
      if (--left == 0) return false;
    }
    printed.Update(FlushOutput());
    return printed.ok();
  }));
  return printed;
}

struct HistoryFlags : GroupFlags {
  core::Nanos since = 0;
  core::Nanos until = 0;
  bool inputs = false;
  bool reasons = false;
};

void DeclareHistory(CLI::App& command, HistoryFlags& flags) {
  AddTimeFlag(command, "--since", flags.since, "Only steps from this time or age on");
  AddTimeFlag(command, "--until", flags.until, "Only steps before this time or age");
  command.add_flag("--inputs", flags.inputs, "Add each step's label and readings to the CSV");
  command.add_flag("--reasons", flags.reasons, "Add why each degraded decision is so to the CSV");
  AddGroupFlags(command, flags);
  command.get_option("--inputs")->excludes("--json");
}

// Prints pages under one header. The sensors are those of the first page, since they may change
// while later ones are fetched.
class HistoryCsv {
 public:
  HistoryCsv(const v1::GroupSettings& settings, const HistoryFlags& flags)
      : csv_(settings, flags.reasons), inputs_(flags.inputs) {}

  std::string Text(const v1::ListDecisionsResponse& page) {
    std::string text = std::exchange(started_, true) ? "" : Header(page);
    std::vector<int> places;
    for (const std::string& sensor : sensors_) {
      places.push_back(std::ranges::find(page.sensors(), sensor) - page.sensors().begin());
    }
    for (int row = 0; row < page.decisions_size(); ++row) {
      csv_.AppendRow(core::FromMessage(page.decisions(row)), &text);
      if (row < page.inputs_size()) AppendInputs(page.inputs(row), places, &text);
      text += '\n';
    }
    return text;
  }

 private:
  std::string Header(const v1::ListDecisionsResponse& page) {
    sensors_.assign(page.sensors().begin(), page.sensors().end());
    std::string header = csv_.Header() + (inputs_ ? ",label" : "");
    for (const std::string& sensor : sensors_) AppendText(sensor, &header);
    return header + "\n";
  }

  static void AppendInputs(const v1::StepInputs& inputs, const std::vector<int>& places,
                           std::string* row) {
    AppendNumber(inputs.has_label() ? inputs.label() : core::kMissing, row);
    for (const int place : places) {
      AppendNumber(place < inputs.readings_size() ? inputs.readings(place) : core::kMissing, row);
    }
  }

  DecisionCsv csv_;
  bool inputs_;
  bool started_ = false;
  std::vector<std::string> sensors_;
};

std::string JsonLines(const v1::ListDecisionsResponse& page) {
  std::string lines;
  for (const v1::Decision& decision : page.decisions()) {
    absl::StrAppend(&lines, config::ToJson(decision), "\n");
  }
  return lines;
}

absl::Status RunHistory(const HistoryFlags& flags) {
  FUSION_ASSIGN_OR_RETURN(const client::Client client, client::Client::Connect(flags.connect));
  FUSION_ASSIGN_OR_RETURN(const v1::Group group, client.GetGroup(flags.group));
  v1::ListDecisionsRequest request;
  request.set_group(flags.group);
  request.set_start_time_ns(flags.since);
  request.set_end_time_ns(flags.until);
  request.set_include_inputs(flags.inputs);
  HistoryCsv csv(group.settings(), flags);
  absl::Status printed;
  FUSION_RETURN_IF_ERROR(client.ForEachPage(request, [&](const v1::ListDecisionsResponse& page) {
    printed = Print(flags.json ? JsonLines(page) : csv.Text(page));
    return printed.ok();
  }));
  return printed;
}

}  // namespace

void AddDecisionCommands(Commands& commands) {
  commands.Add({"watch",
                "Print a group's decisions as they are made",
                {"fusionctl watch lab", "fusionctl watch lab --since 10m --json"}},
               DeclareWatch, RunWatch);
  commands.Add({"history",
                "Print a group's past decisions as CSV",
                {"fusionctl history lab --since 24h > day.csv",
                 "fusionctl history lab --since 2024-05-01 --until 2024-05-02 --inputs"}},
               DeclareHistory, RunHistory);
}

}  // namespace fusion::ctl
