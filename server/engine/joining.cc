#include "server/engine/joining.h"

#include <spdlog/spdlog.h>

#include <set>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/engine/configured_groups.h"
#include "server/engine/peer_calls.h"
#include "server/store/history_reader.h"

namespace fusion::server {
namespace {

absl::Status MoveIn(GroupDirectory& directory, HostContext& context) {
  Database& database = *context.database;
  std::set<Partition*> filled;
  for (int moved = 0;; ++moved) {
    std::optional<Change> erasure;
    state::v1::Command command;
    bool intact = true;
    FUSION_RETURN_IF_ERROR(database.Scan(Table::kSnapshots, "", "", [&](auto key, auto bytes) {
      erasure = Change{Change::kErase, Table::kSnapshots, std::string(key)};
      intact = command.mutable_move_in()->ParseFromArray(bytes.data(), bytes.size());
      return false;
    }));
    if (!erasure) {
      if (moved > 0) spdlog::info("moved {} of the backup's groups into the cluster", moved);
      for (Partition* partition : filled) partition->HastenCheckpoint();
      return absl::OkStatus();
    }
    if (!intact) return absl::DataLossError("a snapshot of the backup is damaged");
    const std::string& group = command.move_in().group();
    const std::string what = absl::StrCat("cannot move group ", core::Quoted(group), " in");
    if (!Follows(context.cluster, group)) {
      return absl::FailedPreconditionError(what + ": leave cluster.follow out until it has moved");
    }
    const absl::Status status =
        Commit(context, *directory.FindOrAdd(group), command, WhenUnavailable::kRetry);
    if (absl::IsAlreadyExists(status)) {
      return absl::AlreadyExistsError(
          what +
          ": the cluster has another of that name; delete that one, and start this daemon "
          "again without --restore");
    }
    FUSION_RETURN_IF_ERROR(core::WithContext(status, what));
    FUSION_RETURN_IF_ERROR(database.Write(*erasure));
    filled.insert(context.cluster->FollowedFor(group));
  }
}

}  // namespace

absl::Status JoinCluster(GroupDirectory& directory, HostContext& context) {
  ClusterLog& cluster = *context.cluster;
  FUSION_ASSIGN_OR_RETURN(const std::vector<Life> lives, StoredLives(*context.database));
  FUSION_RETURN_IF_ERROR(cluster.Start(&directory));
  FUSION_RETURN_IF_ERROR(MoveIn(directory, context));
  for (const Life& life : lives) {
    // Without a checkpoint it has seen every deletion, and a history may be all that NATS has left.
    const Partition* partition = cluster.FollowedFor(life.group);
    if (partition == nullptr || !partition->HasCheckpoint()) continue;
    directory.FindOrAdd(life.group)
        ->Read([database = context.database, life](const GroupMachine& machine) {
          if (machine.exists() && machine.born() == life.born) return;
          HistoryWriter(database, HistoryKeys(life.group, life.born)).Erase().IgnoreError();
          database->AskToReclaim(GroupKey(life.group));
        });
  }
  return absl::OkStatus();
}

}  // namespace fusion::server
