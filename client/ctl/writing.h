// What the commands that write to a group have in common.

#ifndef CLIENT_CTL_WRITING_H_
#define CLIENT_CTL_WRITING_H_

#include <CLI/CLI.hpp>
#include <memory>
#include <string>
#include <vector>

#include "client/api/connect_options.h"
#include "client/replay/destination.h"
#include "client/replay/feed.h"

namespace fusion::ctl {

struct WriteFlags {
  // Naming a group or a server means a daemon.
  bool remote() const { return !group.empty() || !connect.addresses.empty(); }

  std::string group;
  client::ConnectOptions connect;
  std::vector<std::string> assignments;
  replay::FeedOptions feed;
};
void AddWriteFlags(CLI::App& command, WriteFlags& flags);

// Makes the daemon's group with `settings` if it is new. Refuses one that is there, if its settings
// contradict the flags.
absl::StatusOr<std::unique_ptr<replay::Destination>> OpenRemote(const WriteFlags& flags,
                                                                const v1::GroupSettings& settings);

// An error if anything of value was refused.
absl::Status CheckRefusals(const replay::Refusals& refusals);

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_WRITING_H_
