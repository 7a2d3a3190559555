#include "client/ctl/command.h"

#include <utility>

#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/ctl/output.h"
#include "core/model/errors.h"

namespace fusion::ctl {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;
constexpr absl::string_view kUsagePayload = "fusion.v1/usage";

}  // namespace

Commands::Commands()
    : app_("Fuses a file of sensor readings, or talks to a running fusiond.", "fusionctl") {
  app_.set_version_flag("--version", "fusionctl " FUSIOND_VERSION);
  app_.require_subcommand(0, 1);
  app_.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app_.get_formatter()->column_width(32);
  app_.footer(
      "Start with:\n  fusionctl replay my-export.csv --report report.html\n\n"
      "`fusionctl COMMAND --help` shows a command's flags and examples.");
}

CLI::App& Commands::Add(const Help& help, std::function<absl::Status()> run) {
  CLI::App* command = app_.add_subcommand(help.name, help.summary);
  command->group("Commands");
  command->footer("Examples:\n  " + absl::StrJoin(help.examples, "\n  "));
  command->callback([this, run = std::move(run)] { chosen_ = run; });
  return *command;
}

int Commands::Run(int argc, char** argv) {
  absl::Status status;
  try {
    app_.parse(argc, argv);
    if (!chosen_) {
      Tell(app_.help());
      return kWrongUsage;
    }
    status = chosen_();
  } catch (const CLI::Success& request) {
    return app_.exit(request);
  } catch (const CLI::ParseError& error) {
    const bool unknown = app_.get_subcommands().empty() && argc > 1 && argv[1][0] != '-';
    status = UsageError(unknown ? "there is no command " + core::Quoted(argv[1]) : error.what());
  }
  status.Update(FlushOutput());
  if (status.ok()) return 0;
  Tell(absl::StrCat("fusionctl: ", status.message()));
  if (!status.GetPayload(kUsagePayload)) return kFailed;
  const std::vector<CLI::App*> chosen = app_.get_subcommands();
  Tell(absl::StrCat("See `fusionctl ", chosen.empty() ? "" : chosen[0]->get_name() + " ",
                    "--help`."));
  return kWrongUsage;
}

absl::Status UsageError(absl::string_view message) {
  absl::Status status = absl::InvalidArgumentError(message);
  status.SetPayload(kUsagePayload, absl::Cord());
  return status;
}

}  // namespace fusion::ctl
