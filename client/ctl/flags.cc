#include "client/ctl/flags.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/ctl/command.h"
#include "client/ctl/output.h"
#include "config/address.h"
#include "config/set_key.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

constexpr char kReadingGroup[] = "For a file that is ambiguous";

void SetDelimiter(const std::string& word, table::ReadOptions& options) {
  if (word == "tab" || word == "\\t") {
    options.delimiter = '\t';
  } else if (word == "space" || (word.size() == 1 && word != "\"")) {
    options.delimiter = word == "space" ? ' ' : word[0];
  } else {
    throw CLI::ValidationError("--delimiter", "takes one character, or the word tab or space");
  }
}

void AddColumnFlags(CLI::App& command, table::ReadOptions& options) {
  AddChoice(
      command, "--layout", {"wide", "long"},
      [&](int word) { options.layout = static_cast<table::Layout>(word); },
      "A column per sensor, or a row per reading");
  AddList(command, "--time-column", options.time_columns,
          "Repeat it for a date and a time; none numbers the rows", /*commas=*/false)
      ->type_name("COLUMN");
  AddList(command, "--sensor-column", options.sensor_columns,
          "What names the sensor in a long table; may be repeated", /*commas=*/false)
      ->type_name("COLUMN");
  command.add_option("--value-column", options.value_column, "What holds a long table's values")
      ->type_name("COLUMN");
}

void AddTimeFlags(CLI::App& command, table::ReadOptions& options) {
  AddChoice(
      command, "--date-order", {"day-first", "month-first"},
      [&](int word) { options.date_order = static_cast<table::DateOrder>(word); },
      "How to read 03/04/2020");
  command
      .add_option("--time-zone", options.time_zone,
                  "Of times that name none, such as Europe/Berlin (default: UTC)")
      ->type_name("ZONE");
  command
      .add_option("--time-format", options.time_format,
                  "A strptime pattern, or s, ms, us, ns, serial, elapsed or elapsed-ms")
      ->type_name("FORMAT");
}

void AddSyntaxFlags(CLI::App& command, table::ReadOptions& options) {
  AddChoice(
      command, "--decimal", {"point", "comma"},
      [&](int word) { options.decimal = static_cast<table::Decimal>(word); }, "How to read 1,234");
  command
      .add_option_function<std::string>(
          "--delimiter", [&](const std::string& word) { SetDelimiter(word, options); },
          "One character, or tab or space")
      ->type_name("CHAR");
  command.add_option("--encoding", options.encoding, "Such as cp1251, gbk or shift_jis")
      ->type_name("NAME");
  command
      .add_option_function<int>(
          "--header-line", [&](int line) { options.header_line = line; },
          "The line with the columns' names; 0 if there is none")
      ->check(CLI::Range(0, 100'000).description(""))
      ->type_name("N");
}

}  // namespace

CLI::Option* AddChoice(CLI::App& command, const std::string& name,
                       const std::vector<std::string>& words, std::function<void(int)> choose,
                       const std::string& description) {
  const auto take = [name, words, choose = std::move(choose)](const std::string& word) {
    const auto found = std::ranges::find(words, word);
    if (found == words.end()) {
      throw CLI::ValidationError(
          name, absl::StrCat(core::Quoted(word), " is not one of ", absl::StrJoin(words, ", ")));
    }
    choose(static_cast<int>(found - words.begin()));
  };
  return command.add_option_function<std::string>(name, take, description)
      ->type_name(absl::StrJoin(words, "|"));
}

CLI::Option* AddList(CLI::App& command, const std::string& name, std::vector<std::string>& values,
                     const std::string& description, bool commas) {
  CLI::Option* option = command.add_option(name, values, description)->allow_extra_args(false);
  return commas ? option->delimiter(',') : option;
}

void AddConnectFlags(CLI::App& command, client::ConnectOptions& options) {
  const std::string outer = command.option_defaults()->get_group();
  command.option_defaults()->group("Reaching the daemon");
  AddList(command, "--server", options.addresses,
          absl::StrCat("One address or several, such as ", config::kDefaultGrpcAddress),
          /*commas=*/true)
      ->type_name("HOST:PORT");
  const auto add_file = [&](const std::string& name, std::string& path, const std::string& holds) {
    command.add_option(name, path, holds)->type_name("FILE");
  };
  add_file("--token-file", options.token_file, "Holds a bearer token");
  command.add_flag("--tls", options.tls, "Use TLS, and trust the system's authorities");
  add_file("--ca-file", options.ca_file, "Use TLS, and trust these authorities");
  add_file("--cert-file", options.cert_file, "The client's certificate, for mutual TLS");
  add_file("--key-file", options.key_file, "Its key");
  command.option_defaults()->group(outer);
}

void AddDaemonFlags(CLI::App& command, DaemonFlags& flags) {
  command.add_flag("--json", flags.json, "Print JSON, for programs");
  AddConnectFlags(command, flags.connect);
}

void AddGroupFlags(CLI::App& command, GroupFlags& flags) {
  command.add_option("GROUP", flags.group, "The group's name")->required()->type_name("");
  AddDaemonFlags(command, flags);
}

void AddTableFlags(CLI::App& command, table::ReadOptions& options) {
  command.add_option("--label", options.label, "What holds the truth (default: label, if there)")
      ->type_name("COLUMN");
  AddList(command, "--sensors", options.sensors, "Read only these", /*commas=*/true)
      ->type_name("A,B");
  AddList(command, "--missing", options.missing, "Stands for a gap, as -200 may; may be repeated",
          /*commas=*/false)
      ->type_name("VALUE");
  const std::string outer = command.option_defaults()->get_group();
  command.option_defaults()->group(kReadingGroup);
  AddColumnFlags(command, options);
  AddTimeFlags(command, options);
  AddSyntaxFlags(command, options);
  command.option_defaults()->group(outer);
}

absl::StatusOr<table::Table> OpenTable(const std::string& path, const table::ReadOptions& options) {
  FUSION_ASSIGN_OR_RETURN(table::Table table, table::Table::Open(path, options));
  Tell("Read a " + table::Describe(table.outline()));
  constexpr size_t kMostNotes = 20;
  const std::vector<std::string>& notes = table.outline().notes;
  for (size_t i = 0; i < notes.size(); ++i) {
    // The notes on lines come last, and are few.
    if (i < kMostNotes || absl::StartsWith(notes[i], "line ")) Tell("  note: " + notes[i]);
    if (i == kMostNotes) Tell("  note: and more columns or sensors; name yours with --sensors");
  }
  return table;
}

void AddSettingFlags(CLI::App& command, std::vector<std::string>& assignments) {
  const std::vector<std::string> kinds = {"measurement", "detection"};
  AddChoice(
      command, "--kind", kinds,
      [&, kinds](int word) { assignments.push_back("kind=" + kinds[word]); },
      "Fuse numbers, or evidence that a target is there");
  AddSetFlag(command, assignments);
}

void AddSetFlag(CLI::App& command, std::vector<std::string>& assignments) {
  command
      .add_option_function<std::vector<std::string>>(
          "--set",
          [&](const std::vector<std::string>& given) {
            assignments.insert(assignments.end(), given.begin(), given.end());
          },
          "A setting of the group, such as step=2m; may be repeated")
      ->allow_extra_args(false)
      ->type_name("KEY=VALUE");
}

absl::StatusOr<v1::GroupSettings> ReadSettings(const std::vector<std::string>& assignments) {
  v1::GroupSettings settings;
  for (const std::string& assignment : assignments) {
    const absl::Status status = config::SetKey(assignment, &settings);
    if (!status.ok()) return UsageError(status.message());
  }
  return settings;
}

}  // namespace fusion::ctl
