#include "client/ctl/flags.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "client/ctl/command.h"
#include "config/address.h"
#include "config/set_key.h"
#include "config/values.h"
#include "core/model/errors.h"

namespace fusion::ctl {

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

void AddTimeFlag(CLI::App& command, const std::string& name, core::Nanos& time,
                 const std::string& description) {
  const auto take = [name, &time](const std::string& text) {
    std::optional<core::Nanos> given = config::ParseTime(text);
    if (!given) given = config::ParseTime(text + "T00:00:00Z");
    const std::optional<core::Nanos> ago = config::ParseDuration(text);
    if (!given && !ago) {
      throw CLI::ValidationError(name,
                                 "takes 2024-05-01T12:00:00Z, 2024-05-01, or 2h for 2 hours ago");
    }
    time = given ? *given : absl::GetCurrentTimeNanos() - *ago;
  };
  command.add_option_function<std::string>(name, take, description)->type_name("TIME");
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
