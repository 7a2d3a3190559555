#include "client/ctl/table_flags.h"

#include "absl/strings/match.h"
#include "client/ctl/flags.h"
#include "client/ctl/output.h"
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
  command.add_option("--sheet", options.sheet, "A workbook's sheet, by its name or its number")
      ->type_name("SHEET");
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

void AddTableFlags(CLI::App& command, table::ReadOptions& options) {
  command.add_option("--label", options.label, "What holds the truth (default: label, if there)")
      ->type_name("COLUMN");
  AddList(command, "--sensors", options.sensors, "Read only these", /*commas=*/true)
      ->type_name("A,B");
  AddList(command, "--covariates", options.covariates,
          "Not the quantity, but help to correct its sensors, as humidity may", /*commas=*/true)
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

absl::StatusOr<table::Table> OpenTable(const std::string& path, table::ReadOptions options,
                                       const v1::GroupSettings& settings) {
  const auto& covariates = settings.fusion().covariates();
  options.covariates.insert(options.covariates.end(), covariates.begin(), covariates.end());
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

}  // namespace fusion::ctl
