#include "server/cluster/cluster_log.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <random>
#include <utility>

#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/cluster/gap_filling.h"
#include "server/cluster/history_copy.h"
#include "server/log/embedded_log.h"

namespace fusion::server {
namespace {

uint64_t NewDaemonId() {
  std::random_device device;
  return std::uniform_int_distribution<uint64_t>(1)(device);
}

// Repeats `attempt` while it is UNAVAILABLE, and says now and then what it waits for.
absl::Status Persist(Millis pause, absl::FunctionRef<absl::Status()> attempt) {
  constexpr std::chrono::seconds kFirstWordAfter(2);
  constexpr std::chrono::seconds kBetweenWords(15);
  for (auto next_word = SteadyClock::now() + kFirstWordAfter;; std::this_thread::sleep_for(pause)) {
    absl::Status status = attempt();
    if (!absl::IsUnavailable(status)) return status;
    if (SteadyClock::now() < next_word) continue;
    next_word = SteadyClock::now() + kBetweenWords;
    spdlog::warn("not ready yet: {}", std::string(status.message()));
  }
}

// All that CopyHistory needs of a snapshot.
state::v1::Snapshot Outline(const state::v1::Snapshot& snapshot) {
  state::v1::Snapshot outline;
  outline.set_group(snapshot.group());
  outline.set_born_ns(snapshot.born_ns());
  *outline.mutable_state()->mutable_pipeline()->mutable_decision() =
      snapshot.state().pipeline().decision();
  return outline;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ClusterLog>> ClusterLog::Open(const v1::DaemonConfig& config,
                                                             Database* database, Runtime* runtime) {
  FUSION_ASSIGN_OR_RETURN(auto nats, Nats::Prepare(config.cluster()));
  return std::unique_ptr<ClusterLog>(new ClusterLog(config, std::move(nats), database, runtime));
}

ClusterLog::ClusterLog(const v1::DaemonConfig& config, std::unique_ptr<Nats> nats,
                       Database* database, Runtime* runtime)
    : nats_(std::move(nats)),
      id_(NewDaemonId()),
      peers_(nats_.get(), config.cluster().name(), id_),
      checkpoints_(runtime),
      context_{.daemon = id_,
               .partitions = config.cluster().partitions(),
               .timeout = Millis(core::ToNanos(config.cluster().timeout()) / 1'000'000),
               .snapshot_after_bytes = config.snapshot_after_bytes(),
               .nats = nats_.get(),
               .peers = &peers_,
               .database = database,
               .checkpoints = &checkpoints_} {
  const auto& follow = config.cluster().follow();
  for (uint32_t index = 0; index < context_.partitions; ++index) {
    archives_.push_back(std::make_unique<Archive>(nats_.get(), config.cluster(), index));
    if (!follow.empty() && std::ranges::count(follow, index) == 0) continue;
    followed_[index] = std::make_unique<Partition>(index, archives_.back().get(), &context_);
  }
}

ClusterLog::~ClusterLog() { Stop(); }

absl::Status ClusterLog::Start(LogFollower* follower) {
  constexpr Millis kPause(250);
  context_.follower = follower;
  FUSION_RETURN_IF_ERROR(Persist(kPause, [&] { return nats_->Connect(); }));
  started_ = true;
  FUSION_RETURN_IF_ERROR(
      peers_.Start([this](const auto& call, const auto& done) { Answer(call, done); },
                   [this] { return Describe(); }));
  // All of them, and the first one first, so that daemons cannot disagree on how many there are.
  for (const auto& archive : archives_) {
    FUSION_RETURN_IF_ERROR(Persist(kPause, [&] {
      absl::Status ensured = archive->Ensure();
      nats_->NoteAnswer(ensured.ok());
      return ensured;
    }));
  }
  for (const auto& [index, partition] : followed_) FUSION_RETURN_IF_ERROR(partition->Start());
  FUSION_RETURN_IF_ERROR(Persist(Millis(5), [&] { return CaughtUp(); }));
  if (followed_.size() == archives_.size()) return absl::OkStatus();
  return Persist(kPause, [&] { return peers_.Everyone().status(); });
}

absl::Status ClusterLog::CaughtUp() const {
  absl::Status waiting;
  for (const auto& [index, partition] : followed_) {
    absl::Status trouble = partition->Trouble();
    if (!trouble.ok() && !absl::IsUnavailable(trouble)) return trouble;
    waiting.Update(trouble);
  }
  waiting.Update(Health());
  return waiting;
}

void ClusterLog::Append(state::v1::Command command, OnOutcome done) {
  FollowedFor(command.group())->appender().Append(command.SerializeAsString(), std::move(done));
}

absl::Status ClusterLog::SaveSnapshot(const state::v1::Snapshot& /*snapshot*/) {
  return absl::FailedPreconditionError("a cluster saves whole partitions, at places in their logs");
}

absl::Status ClusterLog::Health() const {
  FUSION_RETURN_IF_ERROR(context_.database->Health());
  for (const auto& [index, partition] : followed_) {
    FUSION_RETURN_IF_ERROR(partition->appender().Health());
  }
  return absl::OkStatus();
}

void ClusterLog::Serve(Peers::Handler handler) {
  handler_ = std::move(handler);
  serving_ = true;
  peers_.Announce();
  gap_filler_ = std::jthread(KeepFillingGaps, std::cref(followed_), std::ref(context_));
}

void ClusterLog::Withdraw() {
  if (serving_.exchange(false)) peers_.Announce();
}

void ClusterLog::Stop() {
  if (!std::exchange(started_, false)) return;
  peers_.Stop();
  nats_->Close();
  for (const auto& [index, partition] : followed_) partition->Stop();
  gap_filler_ = {};
}

void ClusterLog::Answer(const state::v1::Call& call, const Peers::OnAnswer& done) {
  if (call.method() == kHistoryRowsMethod) {
    return done(ServeHistoryRows(*context_.database, call.request()));
  }
  if (!serving_) {
    return done(absl::UnavailableError("the daemon that follows the group is stopping"));
  }
  handler_(call, done);
}

state::v1::Presence ClusterLog::Describe() const {
  state::v1::Presence presence;
  if (!serving_) return presence;
  for (const auto& [index, partition] : followed_) {
    (partition->appender().Health().ok() ? presence.mutable_current() : presence.mutable_stale())
        ->Add(index);
  }
  return presence;
}

uint32_t ClusterLog::PartitionOf(absl::string_view group) const {
  return server::PartitionOf(group, partitions());
}

Partition* ClusterLog::Followed(uint32_t partition) const {
  const auto found = followed_.find(partition);
  return found == followed_.end() ? nullptr : found->second.get();
}

uint64_t ClusterLog::Lag() const {
  uint64_t lag = 0;
  for (const auto& [index, partition] : followed_) lag += partition->Lag();
  return lag;
}

Nanos ClusterLog::StaleFor() const {
  Nanos longest = 0;
  for (const auto& [index, partition] : followed_) {
    longest = std::max(longest, partition->appender().StaleFor().value_or(0));
  }
  return longest;
}

absl::Status ClusterLog::CopyInto(Database& database, const std::atomic<bool>& cancel) {
  for (uint32_t partition = 0; partition < partitions(); ++partition) {
    const absl::Status copied = CopyPartition(partition, database, cancel);
    if (absl::IsNotFound(copied)) {
      return absl::UnavailableError("the log was trimmed while it was being copied; try again");
    }
    FUSION_RETURN_IF_ERROR(copied);
  }
  return absl::OkStatus();
}

absl::Status ClusterLog::CopyPartition(uint32_t partition, Database& database,
                                       const std::atomic<bool>& cancel) {
  const auto wanted = [&] {
    return cancel ? absl::CancelledError("it was cancelled") : absl::OkStatus();
  };
  Archive& archive = *archives_[partition];
  FUSION_ASSIGN_OR_RETURN(const state::v1::Checkpoint checkpoint, archive.Newest());
  // Only a write shows where the log ends: a leader that has been deposed still answers questions.
  FUSION_ASSIGN_OR_RETURN(const uint64_t end,
                          archive.log().Add("batch", CutIntoParcels({id_, 0}, "", 1)[0]));
  std::vector<state::v1::Snapshot> outlines;
  FUSION_RETURN_IF_ERROR(archive.Load(checkpoint, [&](const state::v1::Snapshot& snapshot) {
    FUSION_RETURN_IF_ERROR(wanted());
    outlines.push_back(Outline(snapshot));
    return database.Write(EmbeddedLog::RowOf(snapshot));
  }));
  BatchReader reader(checkpoint.sequence());
  const auto copy = [&](uint64_t sequence, const std::string& message) -> absl::Status {
    FUSION_RETURN_IF_ERROR(wanted());
    FUSION_ASSIGN_OR_RETURN(const auto found, reader.Take(sequence, message));
    for (int index = 0; found && index < found->batch.commands_size(); ++index) {
      state::v1::Command command;
      if (!ReadCommand(found->batch.commands(index), partition, partitions(), command)) continue;
      if (command.has_move_in()) outlines.push_back(Outline(command.move_in()));
      FUSION_RETURN_IF_ERROR(
          database.Write(EmbeddedLog::RowOf(PositionOf(sequence, index), command)));
    }
    return absl::OkStatus();
  };
  FUSION_RETURN_IF_ERROR(archive.log().Fetch(checkpoint.sequence() + 1, end, copy));
  for (const state::v1::Snapshot& outline : outlines) {
    FUSION_RETURN_IF_ERROR(CopyHistory(peers_, outline, database));
    FUSION_RETURN_IF_ERROR(wanted());
  }
  return absl::OkStatus();
}

}  // namespace fusion::server
