#ifndef SERVER_ENGINE_GROUP_MACHINE_H_
#define SERVER_ENGINE_GROUP_MACHINE_H_

#include <memory>
#include <string>
#include <vector>

#include "core/group.h"
#include "fusion/v1/service.pb.h"
#include "server/log/command_log.h"
#include "server/store/history_writer.h"

namespace fusion::server {

absl::Status NoSuchGroup(absl::string_view name);

// What the log has made of one name: a group with its history, or nothing. The same entries give
// the same state and the same outcomes, at a restart and on every replica. Not thread-safe.
class GroupMachine {
 public:
  GroupMachine(std::string name, Database* database)
      : name_(std::move(name)), database_(database) {}

  Outcome Apply(uint64_t position, const state::v1::Command& command);

  state::v1::Snapshot TakeSnapshot() const;
  // Replaces the state. A snapshot that is damaged or newer is refused, and changes nothing.
  absl::Status Restore(const state::v1::Snapshot& snapshot);

  const std::string& name() const { return name_; }
  // Of the last entry that was applied.
  uint64_t position() const { return position_; }
  bool exists() const { return group_ != nullptr; }

  // The rest only while the group exists.
  const core::Group& group() const { return *group_; }
  HistoryWriter& history() const { return *history_; }
  // With the age as of `now`.
  v1::Group Describe(Nanos now) const;
  v1::GetDecisionResponse CurrentDecision(Nanos now) const;
  Nanos born() const { return born_; }
  // See Command::Tick.
  uint64_t writes() const { return writes_; }
  // The settings that remote write or a model gave it.
  const v1::GroupSettings& suggested() const { return suggested_; }
  const std::vector<state::v1::Rewind>& rewinds() const { return rewinds_; }
  // Null if its clock was never set back.
  const state::v1::Rewind* last_rewind() const {
    return rewinds_.empty() ? nullptr : &rewinds_.back();
  }

 private:
  absl::Status Create(const state::v1::Command& command);
  Outcome MoveIn(const state::v1::Snapshot& snapshot);
  Outcome Act(const state::v1::Command& command);
  Outcome Ingest(const state::v1::Command& command);
  // Remembers which of the group's covariates remote write has marked.
  void NoteCovariates(const state::v1::Command& command);
  Outcome Update(const state::v1::Command& command);
  Outcome PauseSensor(const state::v1::Command& command);
  Outcome ImportModel(const state::v1::Command& command);
  Outcome RewindClock(const state::v1::Command& command);
  void Forget();

  const std::string name_;
  Database* database_;
  uint64_t position_ = 0;
  uint64_t writes_ = 0;
  Nanos born_ = 0;
  v1::GroupSettings suggested_;
  std::vector<state::v1::Rewind> rewinds_;
  std::unique_ptr<HistoryWriter> history_;
  std::unique_ptr<core::Group> group_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_MACHINE_H_
