#include "server/cluster/partition.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/cluster/history_copy.h"

namespace fusion::server {
namespace {

constexpr Millis kLiveWait(200);
constexpr Millis kPollAfter(1000);
constexpr Millis kPauseAfterOutage(100);
constexpr Millis kPauseAfterError(5000);
// A new leader may be behind for a moment. A log that stays behind has lost its end.
constexpr int kMostPollsBehind = 15;
// How far delivering may run ahead of applying, and the live feed ahead of delivering.
constexpr int64_t kMostUnappliedBytes = 8 << 20;
constexpr int kLiveQueueBytes = 8 << 20;
// What a message counts for towards a checkpoint beyond its size, since each takes time to fetch.
constexpr uint64_t kBytesPerMessage = 512;
}  // namespace

Partition::Partition(uint32_t index, Archive* archive, PartitionContext* context)
    : index_(index),
      archive_(*archive),
      context_(*context),
      appender_(context->nats, &archive->log(), context->daemon, context->timeout) {}

absl::Status Partition::Start() {
  FUSION_ASSIGN_OR_RETURN(
      live_, context_.nats->Subscribe(archive_.log().spec().live_prefix + ".>", kLiveQueueBytes));
  thread_ = std::thread([this] { Run(); });
  appender_.Start();
  return absl::OkStatus();
}

void Partition::Stop() {
  stopping_ = true;
  appender_.Stop();
  if (thread_.joinable()) thread_.join();
}

absl::Status Partition::Trouble() const {
  const std::lock_guard lock(mutex_);
  return trouble_;
}

uint64_t Partition::Lag() const {
  const uint64_t known = known_;
  return known - std::min<uint64_t>(known, delivered_) + unapplied_;
}

absl::Status Partition::Await(absl::FunctionRef<bool()> condition) const {
  for (; !condition(); std::this_thread::sleep_for(Millis(1))) {
    if (stopping_) return absl::UnavailableError("the daemon is stopping");
  }
  return absl::OkStatus();
}

void Partition::Run() {
  pthread_setname_np(pthread_self(), "fusion-follow");
  while (!stopping_) {
    absl::Status status = must_load_ ? Load() : Advance();
    if (absl::IsNotFound(status)) status = absl::UnavailableError(status.message());
    Report(status);
    if (status.ok()) continue;
    appender_.Doubt(status);
    const auto until =
        SteadyClock::now() + (absl::IsUnavailable(status) ? kPauseAfterOutage : kPauseAfterError);
    Await([&] { return SteadyClock::now() >= until; }).IgnoreError();
  }
}

void Partition::Report(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  if (status.ok()) {
    trouble_ = status;
    return;
  }
  const absl::Status placed = core::WithContext(status, archive_.log().spec().name);
  if (std::exchange(trouble_, placed) != placed && !absl::IsUnavailable(status)) {
    spdlog::error("{}", std::string(placed.message()));
  }
}

absl::Status Partition::Advance() {
  // An acknowledged message whose copy does not come within the wait was lost on the way.
  const uint64_t acknowledged = appender_.TakeAcknowledged();
  const std::optional<Nats::Message> message =
      live_->Next(known_ > delivered_ ? Millis(1) : kLiveWait);
  known_ = std::max({known_.load(), acknowledged, message ? message->sequence : 0});
  if (message && message->sequence > delivered_) {
    FUSION_RETURN_IF_ERROR(FetchUpTo(message->sequence - 1));
    if (!must_load_) FUSION_RETURN_IF_ERROR(Take(message->sequence, message->data));
    if (delivered_ == known_) appender_.Confirm();
  } else if (SteadyClock::now() - heard_at_ > kPollAfter) {
    FUSION_RETURN_IF_ERROR(Poll());
  } else if (!message) {
    FUSION_RETURN_IF_ERROR(FetchUpTo(known_));
  }
  ConsiderCheckpoint();
  return absl::OkStatus();
}

absl::Status Partition::Poll() {
  FUSION_ASSIGN_OR_RETURN(known_, archive_.log().LastSequence(kPollAfter));
  heard_at_ = SteadyClock::now();
  if (known_ >= delivered_) {
    polls_behind_ = 0;
    FUSION_RETURN_IF_ERROR(FetchUpTo(known_));
    appender_.Confirm();
    return absl::OkStatus();
  }
  if (++polls_behind_ < kMostPollsBehind) return absl::OkStatus();
  spdlog::error("{} ends at message {}, and had {}: NATS has lost data, and the daemon follows it",
                archive_.log().spec().name, known_.load(), delivered_.load());
  polls_behind_ = 0;
  must_load_ = true;
  return absl::OkStatus();
}

absl::Status Partition::FetchUpTo(uint64_t sequence) {
  if (sequence <= delivered_) return absl::OkStatus();
  absl::Status fetched = archive_.log().Fetch(
      delivered_ + 1, sequence, [this](uint64_t at, const std::string& message) {
        return must_load_ ? absl::CancelledError() : Take(at, message);
      });
  if (must_load_) return absl::OkStatus();
  if (!absl::IsNotFound(fetched)) return fetched;
  FUSION_ASSIGN_OR_RETURN(const state::v1::Checkpoint newest, archive_.Newest());
  if (newest.sequence() <= delivered_) return fetched;
  spdlog::info("{} has been trimmed past this daemon's place, so it loads a checkpoint",
               archive_.log().spec().name);
  must_load_ = true;
  return absl::OkStatus();
}

absl::Status Partition::Take(uint64_t sequence, const std::string& message) {
  // The history that a failed disk refuses would pile up in memory.
  if (const absl::Status disk = context_.database->Health(); !disk.ok()) {
    return absl::UnavailableError(disk.message());
  }
  FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_bytes_ < kMostUnappliedBytes; }));
  FUSION_ASSIGN_OR_RETURN(const auto found, reader_.Take(sequence, message));
  delivered_ = sequence;
  heard_at_ = SteadyClock::now();
  if (!found) return absl::OkStatus();
  // Pieces do not count, or a large batch would bring on the checkpoint that voids it. Nor do a
  // checkpoint's own messages, or each would bring on the next.
  if (!found->batch.has_saved() && !found->batch.has_checkpoint_after()) {
    logged_bytes_ += kBytesPerMessage;
  }
  for (const std::string& command : found->batch.commands()) logged_bytes_ += command.size();

  const auto& serialised = found->batch.commands();
  std::vector<state::v1::Command> commands(serialised.size());
  for (int index = 0; index < serialised.size(); ++index) {
    if (!ReadCommand(serialised[index], index_, context_.partitions, commands[index])) {
      commands[index].Clear();
    }
  }
  if (absl::Status copied = CopyHistories(commands); !copied.ok()) {
    // The reader cannot take the message a second time.
    must_load_ = true;
    return copied;
  }
  Appender::Waiters waiters = appender_.Claim(found->ticket);
  waiters.commands.resize(commands.size());
  for (int index = 0; index < serialised.size(); ++index) {
    Deliver({PositionOf(sequence, index), serialised[index].size(), std::move(commands[index]),
             std::move(waiters.commands[index])});
  }
  for (OnCaughtUp& barrier : waiters.barriers) barrier(std::nullopt);
  for (const Ticket& ticket : found->voided) appender_.Void(ticket);
  if (found->checkpoint) BeginCheckpoint(sequence, found->ticket.sender == context_.daemon);
  return found->batch.has_saved() ? Compare(found->batch.saved()) : absl::OkStatus();
}

absl::Status Partition::CopyHistories(const std::vector<state::v1::Command>& commands) {
  for (const state::v1::Command& command : commands) {
    if (!command.has_move_in()) continue;
    FUSION_RETURN_IF_ERROR(Await([this] { return unapplied_ == 0; }));
    FUSION_RETURN_IF_ERROR(CopyHistory(*context_.peers, command.move_in(), *context_.database));
  }
  return absl::OkStatus();
}

void Partition::Deliver(LogEntry entry) {
  if (entry.command.group().empty()) {
    spdlog::warn("a command in message {} of {} cannot be read, and is skipped", delivered_.load(),
                 archive_.log().spec().name);
    if (entry.done) entry.done(absl::InvalidArgumentError("a name in the request is not UTF-8"));
    return;
  }
  if (!changed_at_) changed_at_ = SteadyClock::now();
  const int64_t bytes = entry.bytes + sizeof(LogEntry);
  ++unapplied_;
  unapplied_bytes_ += bytes;
  entry.done = [this, bytes, done = std::move(entry.done)](Outcome outcome) mutable {
    if (done) done(std::move(outcome));
    unapplied_bytes_ -= bytes;
    --unapplied_;
  };
  context_.follower->Deliver(std::move(entry));
}

}  // namespace fusion::server
