#ifndef SERVER_ENGINE_MEMORY_CLAIM_H_
#define SERVER_ENGINE_MEMORY_CLAIM_H_

#include <cstdint>
#include <optional>
#include <set>
#include <string>

#include "core/stream/name_finder.h"
#include "server/engine/group_machine.h"
#include "server/engine/host_context.h"

namespace fusion::server {

// What a group of so many sensors grows to once it has learned, its windows are full and
// labels.pending_steps steps wait. It errs on the high side. `settings` are resolved.
int64_t FullGrownBytes(const v1::GroupSettings& settings, int64_t sensors);

// One group's share of the daemon's limits.max_memory_bytes. A group claims what it will grow to,
// and does so before its command goes to the log, so neither growth nor many commands at once pass
// the limit. Only on the group's strand.
class MemoryClaim {
 public:
  MemoryClaim(const GroupMachine* machine, HostContext* context)
      : machine_(*machine), context_(*context) {}

  // Claims what the command needs. If that is not there, it refuses a new group or larger settings,
  // and marks a write so that no sensor joins.
  absl::Status Admit(state::v1::Command& command);
  // The machine has changed, and now holds `bytes`. It may claim past the limit.
  void Follow(int64_t bytes);
  // No command is under way, so what they did not use is given back.
  void Settle();

 private:
  absl::Status AdmitUpdate(const state::v1::Command::Update& update);
  // The request's sensors that have no claim yet.
  std::set<std::string> Newcomers(const v1::IngestRequest& request,
                                  const v1::GroupSettings& settings) const;
  int64_t Sensors() const;
  int64_t Needed() const;
  bool RaiseTo(int64_t bytes);
  void Set(int64_t bytes);
  absl::Status Refuse(absl::string_view action, int64_t bytes) const;

  const GroupMachine& machine_;
  HostContext& context_;
  int64_t claimed_ = 0;
  int64_t held_ = 0;
  // Of a group that is about to be made.
  std::optional<v1::GroupSettings> planned_;
  // Sensors that have a claim, and are in no step yet. At most limits.max_sensors.
  std::set<std::string, std::less<>> expected_;
  mutable core::NameFinder finder_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_MEMORY_CLAIM_H_
