#ifndef SERVER_LOG_COMMAND_LOG_H_
#define SERVER_LOG_COMMAND_LOG_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/statusor.h"
#include "fusion/state/v1/command.pb.h"
#include "fusion/v1/group.pb.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/service.pb.h"
#include "server/runtime/runtime.h"

namespace fusion::server {

// What applying a command gave: a reply, the group after a change of settings, or nothing.
using Outcome = absl::StatusOr<std::variant<std::monostate, v1::IngestResponse, v1::Group,
                                            v1::RewindClockResponse, v1::PauseSensorResponse>>;
using OnOutcome = absl::AnyInvocable<void(Outcome)>;
using OnStatus = absl::AnyInvocable<void(absl::Status)>;
using OnSnapshot = absl::AnyInvocable<void(const absl::StatusOr<state::v1::Snapshot>&)>;

// A command that is in the log.
struct LogEntry {
  // It grows from each of a group's entries to the next.
  uint64_t position = 0;
  size_t bytes = 0;
  state::v1::Command command;
  // To be called once the command has been applied.
  OnOutcome done;
};

class HistoryWriter;

// A group's history between two commands, with all of it written.
struct HistoryAtRest {
  HistoryWriter& writer;
  // How many steps the group has closed.
  int64_t steps;
  std::span<const state::v1::Rewind> rewinds;
};
using HistoryWork = absl::AnyInvocable<void(const absl::StatusOr<HistoryAtRest>&)>;

// Is given all that is in a log: for each group a snapshot, if there is one, and then every later
// entry in order. No call may block.
class LogFollower {
 public:
  virtual ~LogFollower() = default;

  virtual void Restore(state::v1::Snapshot snapshot, OnStatus done) = 0;
  virtual void Deliver(LogEntry entry) = 0;

  // For a log that takes snapshots itself: every name that has been given anything, or more.
  virtual std::vector<std::string> Names() const = 0;
  // `done` gets the group as it is after all that was delivered, once its history has been written.
  virtual void Capture(const std::string& name, OnSnapshot done) = 0;
  // No command of the group is applied during `work`. It gets NOT_FOUND if there is no such group.
  virtual void WithHistory(const std::string& name, HistoryWork work) = 0;
};

// Puts the commands of each group into one order, and keeps them. Thread-safe.
class CommandLog {
 public:
  virtual ~CommandLog() = default;

  // Blocks until `follower` has applied all that is in the log.
  virtual absl::Status Start(LogFollower* follower) = 0;

  // Once the log has the command, the follower gets it together with `done`. Otherwise `done` gets
  // UNAVAILABLE, and the command may or may not apply. A group's calls must come one at a time.
  virtual void Append(state::v1::Command command, OnOutcome done) = 0;

  // Lets the group's entries up to the snapshot's position go. A snapshot without a state says that
  // the group was deleted. It blocks, and calls must come one at a time.
  virtual absl::Status SaveSnapshot(const state::v1::Snapshot& snapshot) = 0;

  // OK, or why an Append would fail now.
  virtual absl::Status Health() const = 0;
};

}  // namespace fusion::server

#endif  // SERVER_LOG_COMMAND_LOG_H_
