// The flags that several commands share.

#ifndef CLIENT_CTL_FLAGS_H_
#define CLIENT_CTL_FLAGS_H_

#include <CLI/CLI.hpp>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/api/client.h"
#include "core/model/step.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::ctl {

// A flag that takes one of a few words. `choose` gets the word's place among them.
CLI::Option* AddChoice(CLI::App& command, const std::string& name,
                       const std::vector<std::string>& words, std::function<void(int)> choose,
                       const std::string& description);

// A flag that may be repeated, with one value each time. With `commas`, "a,b" is two values.
CLI::Option* AddList(CLI::App& command, const std::string& name, std::vector<std::string>& values,
                     const std::string& description, bool commas);

// A flag that takes a time, a day, or a duration before now.
void AddTimeFlag(CLI::App& command, const std::string& name, core::Nanos& time,
                 const std::string& description);

// --server, --token-file and the flags for TLS.
void AddConnectFlags(CLI::App& command, client::ConnectOptions& options);

// The flags of a command that calls a daemon: those above, and --json.
struct DaemonFlags {
  client::ConnectOptions connect;
  bool json = false;
};
void AddDaemonFlags(CLI::App& command, DaemonFlags& flags);

// The same, for a command about one group.
struct GroupFlags : DaemonFlags {
  std::string group;
};
void AddGroupFlags(CLI::App& command, GroupFlags& flags);

// --set, as assignments such as "step=2m".
void AddSetFlag(CLI::App& command, std::vector<std::string>& assignments);
// The same, and --kind.
void AddSettingFlags(CLI::App& command, std::vector<std::string>& assignments);
absl::StatusOr<v1::GroupSettings> ReadSettings(const std::vector<std::string>& assignments);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_FLAGS_H_
