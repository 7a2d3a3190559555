// fusiond: the command line.

#include <CLI/CLI.hpp>
#include <iostream>
#include <string>
#include <vector>

#include "server/daemon/daemon.h"
#include "server/daemon/setup.h"
#include "server/engine/engine.h"

namespace fusion::server {
namespace {

constexpr int kCouldNotStart = 1;
constexpr int kWrongSettings = 2;

// A flag that is short for --set KEY=VALUE.
struct Shorthand {
  const char* flag;
  const char* key;
  const char* form;
  const char* help;
};

constexpr Shorthand kShorthands[] = {
    {"--listen", "listen", "HOST:PORT", "Where to serve gRPC (127.0.0.1:7878)"},
    {"--http", "http", "HOST:PORT",
     "Where to serve the dashboard, metrics and JSON (127.0.0.1:7879)"},
    {"--data-dir", "data_dir", "DIR", "Where to store everything (fusiond-data)"},
    {"--nats", "cluster.nats", "URL,...",
     "Keep the log on these NATS servers, as one of a cluster"},
    {"--mqtt", "mqtt.url", "URL", "Read from this MQTT broker and publish to it, as mqtt://HOST"},
};

struct CommandLine {
  Sources sources;
  std::string port_file;
  bool check_config = false;
  bool salvage = false;
};

// CLI11 runs callbacks in the order of declaration, so a shorthand wins over --set.
void Declare(CLI::App& app, CommandLine& line) {
  app.option_defaults()->take_last();
  app.set_version_flag("--version", NameAndVersion());
  app.add_option("--config", line.sources.config_file, "A YAML file of settings")
      ->type_name("FILE");
  auto& assignments = line.sources.assignments;
  app.add_option_function<std::vector<std::string>>(
         "--set",
         [&assignments](const std::vector<std::string>& texts) {
           for (const std::string& text : texts) assignments.push_back({"--set", text});
         },
         "One setting, over the file's, such as defaults.step=2m; may be repeated")
      ->option_text("KEY=VALUE")
      ->take_all()
      ->allow_extra_args(false);
  for (const Shorthand& shorthand : kShorthands) {
    app.add_option_function<std::string>(
           shorthand.flag,
           [&assignments, &shorthand](const std::string& value) {
             assignments.push_back({shorthand.flag, shorthand.key + ("=" + value)});
           },
           shorthand.help)
        ->type_name(shorthand.form);
  }
  app.add_option("--restore", line.sources.backup,
                 "Fill an empty data directory from this backup first")
      ->type_name("DIR");
  app.add_option("--port-file", line.port_file, "Once ready, write both addresses here; for port 0")
      ->type_name("FILE");
  app.add_flag("--check-config", line.check_config, "Check the settings, print them and exit");
  app.add_flag("--salvage", line.salvage,
               "Copy a damaged data directory, cut its log at the damage, list the loss and exit")
      ->excludes("--restore", "--check-config");
  app.footer(
      "SIGHUP reloads the settings, and SIGTERM drains and stops. Every key is in\n"
      "docs/configuration.md.");
}

int Main(int argc, char** argv) {
  CLI::App app("Combines the readings of many unreliable sensors into one estimate.", "fusiond");
  CommandLine line;
  Declare(app, line);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kWrongSettings;
  }
  absl::StatusOr<Setup> setup = LoadSetup(line.sources);
  if (!setup.ok()) {
    std::cerr << setup.status().message() << "\n";
    return kWrongSettings;
  }
  if (line.check_config) {
    std::cout << Describe(setup->config);
    std::cerr << "The settings are valid.\n";
    return 0;
  }
  if (line.salvage) {
    const absl::StatusOr<std::string> report = Engine::Salvage(setup->config);
    if (report.ok()) {
      std::cout << *report << "\n";
      return 0;
    }
    std::cerr << report.status().message() << "\n";
    return kCouldNotStart;
  }
  const absl::Status status = RunDaemon(line.sources, *std::move(setup), line.port_file);
  if (status.ok()) return 0;
  return absl::IsInvalidArgument(status) ? kWrongSettings : kCouldNotStart;
}

}  // namespace
}  // namespace fusion::server

int main(int argc, char** argv) { return fusion::server::Main(argc, argv); }
