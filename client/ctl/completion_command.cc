// Writes shell completion from the commands and flags themselves, so that it cannot go stale.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "client/ctl/command.h"
#include "client/ctl/output.h"

namespace fusion::ctl {
namespace {

// With no match, "-o default" offers file names.
constexpr absl::string_view kBashScript = R"(_fusionctl() {
  local words
  case "$${COMP_WORDS[1]} $${COMP_WORDS[COMP_CWORD - 1]}" in
    *" $${COMP_WORDS[0]}") words="$0 --help --version" ;;
$1  esac
  [[ $${COMP_WORDS[COMP_CWORD]} == -* || $$words != -* ]] || words=
  COMPREPLY=($$(compgen -W "$$words" -- "$${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _fusionctl fusionctl
)";

constexpr absl::string_view kZshPreamble = R"(autoload -U compinit bashcompinit
(( $+functions[compdef] )) || compinit
bashcompinit
)";

std::vector<const CLI::Option*> FlagsOf(const CLI::App& command) {
  return command.get_options([](const CLI::Option* option) { return option->nonpositional(); });
}

// The words that a flag takes, with spaces between, if it takes one of a few.
std::string ChoicesOf(const CLI::Option& flag) {
  const std::string type = flag.get_type_name();
  return absl::StrContains(type, '|') ? absl::StrReplaceAll(type, {{"|", " "}}) : "";
}

std::string BashCompletion(const CLI::App& app) {
  std::vector<std::string> names;
  std::string cases;
  for (const CLI::App* command : app.get_subcommands({})) {
    names.push_back(command->get_name());
    std::vector<std::string> flags;
    for (const CLI::Option* flag : FlagsOf(*command)) {
      flags.push_back(flag->get_name());
      if (ChoicesOf(*flag).empty()) continue;
      absl::SubstituteAndAppend(&cases, "    \"$0 $1\") words=\"$2\" ;;\n", names.back(),
                                flags.back(), ChoicesOf(*flag));
    }
    absl::SubstituteAndAppend(&cases, "    \"$0 \"*) words=\"$1\" ;;\n", names.back(),
                              absl::StrJoin(flags, " "));
  }
  return absl::Substitute(kBashScript, absl::StrJoin(names, " "), cases);
}

std::string FishCompletion(const CLI::App& app) {
  const auto quoted = [](const std::string& text) {
    return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "\\'"}}), "'");
  };
  std::string script;
  for (const CLI::App* command : app.get_subcommands({})) {
    absl::SubstituteAndAppend(&script,
                              "complete -c fusionctl -f -n __fish_use_subcommand -a $0 -d $1\n",
                              command->get_name(), quoted(command->get_description()));
    for (const CLI::Option* flag : FlagsOf(*command)) {
      const std::string choices = ChoicesOf(*flag);
      absl::SubstituteAndAppend(
          &script, "complete -c fusionctl -n '__fish_seen_subcommand_from $0' -l $1$2 -d $3\n",
          command->get_name(), flag->get_lnames()[0],
          choices.empty() ? "" : " -x -a " + quoted(choices), quoted(flag->get_description()));
    }
  }
  return script;
}

absl::Status PrintCompletion(const CLI::App& app, const std::string& shell) {
  if (shell == "bash") return Print(BashCompletion(app));
  if (shell == "zsh") return Print(absl::StrCat(kZshPreamble, BashCompletion(app)));
  if (shell == "fish") return Print(FishCompletion(app));
  return UsageError("the shell must be bash, zsh or fish");
}

}  // namespace

void AddCompletionCommand(Commands& commands) {
  const auto shell = std::make_shared<std::string>();
  commands
      .Add({"completion",
            "Print a script that lets a shell complete commands and flags",
            {"source <(fusionctl completion bash)", "fusionctl completion fish | source"}},
           [&commands, shell] { return PrintCompletion(commands.app(), *shell); })
      .add_option("SHELL", *shell, "bash, zsh or fish")
      ->required()
      ->type_name("");
}

}  // namespace fusion::ctl
