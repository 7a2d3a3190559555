#include "server/cluster/partition.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/store/data_directory.h"

namespace fusion::server {
namespace {

constexpr Millis kLiveWait(200);
constexpr Millis kPollAfter(1000);
constexpr Millis kPauseAfterOutage(100);
constexpr Millis kPauseAfterError(5000);
// A new leader may be behind for a moment. A log that stays behind has lost its end.
constexpr int kMostPollsBehind = 15;
// How far the live feed may run ahead of delivering.
constexpr int kLiveQueueBytes = 8 << 20;

}  // namespace

Partition::Partition(uint32_t index, Archive* archive, PartitionContext* context)
    : index_(index),
      archive_(*archive),
      context_(*context),
      appender_(context->nats, &archive->log(), context->daemon, context->timeout),
      delivery_(index, context),
      checkpointer_(archive, &delivery_, context) {}

absl::Status Partition::Start() {
  FUSION_ASSIGN_OR_RETURN(
      live_, context_.nats->Subscribe(archive_.log().spec().live_prefix + ".>", kLiveQueueBytes));
  thread_ = std::thread([this] { Run(); });
  appender_.Start();
  return absl::OkStatus();
}

void Partition::Stop() {
  delivery_.Stop();
  appender_.Stop();
  if (thread_.joinable()) thread_.join();
}

absl::Status Partition::Trouble() const {
  const std::lock_guard lock(mutex_);
  return trouble_;
}

uint64_t Partition::Lag() const {
  const uint64_t known = known_;
  return known - std::min<uint64_t>(known, delivered_) + delivery_.unapplied();
}

void Partition::Run() {
  pthread_setname_np(pthread_self(), "fusion-follow");
  while (!delivery_.stopping()) {
    absl::Status status = must_load_ ? Load() : Advance();
    if (absl::IsNotFound(status)) status = absl::UnavailableError(status.message());
    Report(status);
    if (status.ok()) continue;
    appender_.Doubt(status);
    const auto until =
        SteadyClock::now() + (absl::IsUnavailable(status) ? kPauseAfterOutage : kPauseAfterError);
    delivery_.Await([&] { return SteadyClock::now() >= until; }).IgnoreError();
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
  if (appender_.TakeCrowded()) checkpointer_.Hasten();
  if (checkpointer_.Due() && !must_load_ && appender_.Health().ok() &&
      context_.checkpoints->Reserve()) {
    appender_.AskForCheckpoint(reader_.checkpoint());
  }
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

absl::Status Partition::Load() {
  FUSION_RETURN_IF_ERROR(delivery_.Await([this] { return delivery_.unapplied() == 0; }));
  FUSION_ASSIGN_OR_RETURN(state::v1::Checkpoint checkpoint, archive_.Newest());
  FUSION_RETURN_IF_ERROR(delivery_.Load(archive_, checkpoint));
  delivered_ = checkpoint.sequence();
  reader_ = BatchReader(checkpoint.sequence());
  checkpointer_.NoteLoaded(std::move(checkpoint));
  heard_at_ = {};
  must_load_ = false;
  return absl::OkStatus();
}

absl::Status Partition::Take(uint64_t sequence, const std::string& message) {
  // The history that a failed disk refuses would pile up in memory.
  if (const absl::Status disk = context_.database->Health(); !disk.ok()) {
    return absl::UnavailableError(disk.message());
  }
  FUSION_RETURN_IF_ERROR(delivery_.AwaitRoom());
  FUSION_ASSIGN_OR_RETURN(const auto found, reader_.Take(sequence, message));
  delivered_ = sequence;
  heard_at_ = SteadyClock::now();
  if (!found) return absl::OkStatus();
  checkpointer_.NoteLogged(found->batch);

  const auto& serialised = found->batch.commands();
  std::vector<state::v1::Command> commands(serialised.size());
  for (int index = 0; index < serialised.size(); ++index) {
    if (!ReadCommand(serialised[index], index_, context_.partitions, commands[index])) {
      commands[index].Clear();
    }
  }
  if (absl::Status copied = delivery_.CopyHistories(commands); !copied.ok()) {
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
  if (found->checkpoint) checkpointer_.Begin(sequence, found->ticket.sender == context_.daemon);
  if (!found->batch.has_saved()) return absl::OkStatus();
  FUSION_ASSIGN_OR_RETURN(const bool matches, checkpointer_.Matches(found->batch.saved()));
  if (!matches) must_load_ = true;
  return absl::OkStatus();
}

void Partition::Deliver(LogEntry entry) {
  if (entry.command.group().empty()) {
    spdlog::warn("a command in message {} of {} cannot be read, and is skipped", delivered_.load(),
                 archive_.log().spec().name);
    if (entry.done) entry.done(absl::InvalidArgumentError("a name in the request is not UTF-8"));
    return;
  }
  checkpointer_.NoteChange();
  // Until the next checkpoint, a daemon that joins would work out that release's decisions anew,
  // instead of copying those that were published.
  if (entry.command.version() < kFormatVersion) checkpointer_.Hasten();
  delivery_.Deliver(std::move(entry));
}

}  // namespace fusion::server
