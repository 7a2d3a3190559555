// How a command joins fusionctl: one function that adds it, and one line in main.cc.

#ifndef CLIENT_CTL_COMMAND_H_
#define CLIENT_CTL_COMMAND_H_

#include <CLI/CLI.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace fusion::ctl {

// The command line. Exit codes are 0 for success, 1 for a failure and 2 for wrong usage.
class Commands {
 public:
  Commands();

  struct Help {
    std::string name;
    std::string summary;
    // Whole command lines.
    std::vector<std::string> examples;
  };

  // `declare` binds the command's flags to the fields of a Flags, which `run` then gets.
  template <typename Flags, typename Declare>
  void Add(const Help& help, Declare declare, absl::Status (*run)(const Flags&)) {
    const auto flags = std::make_shared<Flags>();
    declare(Add(help, [flags, run] { return run(*flags); }), *flags);
  }
  CLI::App& Add(const Help& help, std::function<absl::Status()> run);

  // Returns the exit code.
  int Run(int argc, char** argv);

  const CLI::App& app() const { return app_; }

 private:
  CLI::App app_;
  std::function<absl::Status()> chosen_;
};

// An error in how the command was called, found only once it runs.
absl::Status UsageError(absl::string_view message);

void AddReplayCommand(Commands& commands);
void AddSimulateCommand(Commands& commands);
void AddSelectCommand(Commands& commands);
void AddQueryCommands(Commands& commands);
void AddExplainCommand(Commands& commands);
void AddDecisionCommands(Commands& commands);
void AddAdminCommands(Commands& commands);
void AddLabelCommand(Commands& commands);
void AddModelCommands(Commands& commands);
void AddCompletionCommand(Commands& commands);

// For a call whose arguments come from flags: if it finds one invalid, that is wrong usage.
template <typename T>
absl::StatusOr<T> FromFlags(absl::StatusOr<T> result) {
  if (absl::IsInvalidArgument(result.status())) return UsageError(result.status().message());
  return result;
}

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_COMMAND_H_
