#include "server/cluster/appender.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/cluster/batch_reader.h"

namespace fusion::server {
namespace {

// An empty batch that went to a lost leader is soon sent again, to find the new one.
constexpr Millis kProbeTimeout(1000);
constexpr Millis kPauseAfterFailure(100);
// Of a batch that checkpoints void.
constexpr int kMostSends = 8;
// A command's tag and size in a batch.
constexpr size_t kBytesAroundCommand = 8;
// A parcel's fields, and what JetStream stores with a message.
constexpr int64_t kBytesAroundBatch = 128;
// Only a checkpoint frees a log, and it needs room there itself. So commands leave this share of a
// limit free, and each daemon measures the log whenever it has sent a far smaller share.
constexpr uint64_t kReservedShare = 4;
constexpr uint64_t kUnmeasuredShare = 128;

}  // namespace

void Appender::Start() {
  thread_ = std::thread([this] { Run(); });
}

void Appender::Stop() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  CutOff(absl::UnavailableError("the daemon is stopping"), lock);
  if (thread_.joinable()) thread_.join();
}

void Appender::Append(std::string command, OnOutcome done) {
  std::unique_lock lock(mutex_);
  if (absl::Status health = health_; !health.ok()) {
    lock.unlock();
    return done(std::move(health));
  }
  commands_.push_back({std::move(command), std::move(done)});
  if (flight_ == Flight::kNone) changed_.notify_one();
}

void Appender::Barrier(OnCaughtUp done) {
  std::unique_lock lock(mutex_);
  if (!health_.ok()) {
    const Nanos stale_for = SinceConfirmed();
    lock.unlock();
    return done(stale_for);
  }
  barriers_.push_back(std::move(done));
  if (flight_ == Flight::kNone) changed_.notify_one();
}

void Appender::AskForCheckpoint(uint64_t after) {
  const std::lock_guard lock(mutex_);
  if (health_.ok()) checkpoint_after_ = after;
  changed_.notify_one();
}

absl::Status Appender::Health() const {
  const std::lock_guard lock(mutex_);
  return health_;
}

std::optional<Nanos> Appender::StaleFor() const {
  const std::lock_guard lock(mutex_);
  return health_.ok() ? std::nullopt : std::optional(SinceConfirmed());
}

Nanos Appender::SinceConfirmed() const {
  return std::chrono::nanoseconds(SteadyClock::now() - confirmed_at_).count();
}

uint64_t Appender::TakeAcknowledged() {
  const std::lock_guard lock(mutex_);
  return std::exchange(acknowledged_, 0);
}

Appender::Waiters Appender::Claim(Ticket ticket) {
  if (ticket.sender != sender_) return {};
  const std::lock_guard lock(mutex_);
  if (flight_ != Flight::kUnderWay || ticket.number != number_ || stopping_) return {};
  if (!health_.ok() && was_current_) {
    spdlog::info("{} is followed again, after {:.1f}s", log_.spec().name, SinceConfirmed() / 1e9);
  }
  health_ = absl::OkStatus();
  was_current_ = true;
  confirmed_at_ = SteadyClock::now();
  flight_ = Flight::kNone;
  changed_.notify_one();
  return std::exchange(in_flight_, {});
}

void Appender::Void(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  if (flight_ != Flight::kUnderWay || ticket.sender != sender_ || ticket.number != number_) return;
  spdlog::debug("a checkpoint of {} has cut a large write, so it is sent again", log_.spec().name);
  flight_ = Flight::kVoid;
  changed_.notify_one();
}

void Appender::Confirm() {
  const std::lock_guard lock(mutex_);
  if (health_.ok()) confirmed_at_ = SteadyClock::now();
}

void Appender::Doubt(const absl::Status& cause) {
  std::unique_lock lock(mutex_);
  if (health_.ok() && SteadyClock::now() - confirmed_at_ > timeout_) CutOff(cause, lock);
}

bool Appender::HasWork() const {
  return stopping_ || !health_.ok() || !commands_.empty() || !barriers_.empty() ||
         checkpoint_after_.has_value();
}

void Appender::Run() {
  pthread_setname_np(pthread_self(), "fusion-append");
  while (true) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return HasWork(); });
    KeepRoom(lock);
    if (stopping_) return;
    if (!HasWork()) continue;
    const std::string batch = TakeBatch();
    allowance_ -= std::ssize(batch) + kBytesAroundBatch;
    absl::Status sent = Send(batch, lock);
    for (int sends = 1; sent.ok() && flight_ == Flight::kVoid; ++sends) {
      sent = sends < kMostSends ? Send(batch, lock)
                                : absl::UnavailableError("checkpoints keep cutting a large write");
    }
    // It may have come back although its acknowledgement was lost.
    if (flight_ == Flight::kNone) continue;
    CutOff(sent, lock);
    std::this_thread::sleep_for(kPauseAfterFailure);
  }
}

void Appender::KeepRoom(std::unique_lock<std::mutex>& lock) {
  if (log_.max_bytes() == 0 || commands_.empty()) return;
  size_t waiting = 0;
  for (auto next = commands_.begin(); next != commands_.end() && waiting < nats_.PieceBytes();
       ++next) {
    waiting += next->command.size() + kBytesAroundCommand;
  }
  if (std::cmp_less_equal(waiting, allowance_)) return;
  lock.unlock();
  const absl::StatusOr<uint64_t> held = log_.Bytes();
  lock.lock();
  if (!held.ok()) {
    nats_.NoteAnswer(/*answered=*/false);
    CutOff(held.status(), lock);
    return lock.lock();
  }
  const uint64_t limit = log_.max_bytes();
  if (limit == 0 || *held + waiting <= limit - limit / kReservedShare) {
    allowance_ = limit / kUnmeasuredShare;
    return;
  }
  allowance_ = 0;
  crowded_ = true;
  std::deque<Waiting> refused = std::exchange(commands_, {});
  lock.unlock();
  const absl::Status full = absl::UnavailableError(absl::StrCat(
      "the cluster's log ", log_.spec().name, " holds ", *held, " of ", limit,
      " bytes, and has no room for ", waiting,
      " more until a checkpoint trims it; if this lasts, raise cluster.max_stream_bytes"));
  for (Waiting& command : refused) command.done(full);
  lock.lock();
}

std::string Appender::TakeBatch() {
  state::v1::Batch batch;
  size_t bytes = 0;
  while (!commands_.empty() && batch.commands_size() < kMostCommandsPerBatch) {
    Waiting& next = commands_.front();
    bytes += next.command.size() + kBytesAroundCommand;
    if (bytes > nats_.PieceBytes() && !batch.commands().empty()) break;
    batch.add_commands(std::move(next.command));
    in_flight_.commands.push_back(std::move(next.done));
    commands_.pop_front();
  }
  in_flight_.barriers = std::exchange(barriers_, {});
  if (const auto after = std::exchange(checkpoint_after_, std::nullopt)) {
    batch.set_checkpoint_after(*after);
  }
  return batch.SerializeAsString();
}

absl::Status Appender::Send(const std::string& batch, std::unique_lock<std::mutex>& lock) {
  const Ticket ticket{sender_, ++number_};
  const Millis timeout = health_.ok() ? timeout_ : kProbeTimeout;
  flight_ = Flight::kUnderWay;
  lock.unlock();
  absl::StatusOr<uint64_t> sequence;
  for (const std::string& parcel : CutIntoParcels(ticket, batch, nats_.PieceBytes())) {
    sequence = log_.Add("batch", parcel, timeout);
    if (!sequence.ok()) break;
  }
  lock.lock();
  FUSION_ASSIGN_OR_RETURN(acknowledged_, std::move(sequence));
  if (changed_.wait_for(lock, timeout_, [this] { return flight_ != Flight::kUnderWay; })) {
    return absl::OkStatus();
  }
  return absl::UnavailableError("it is too far behind");
}

void Appender::CutOff(const absl::Status& cause, std::unique_lock<std::mutex>& lock) {
  const absl::Status failure = absl::UnavailableError(absl::StrCat(
      "the daemon is cut off from the cluster's log ", log_.spec().name, ": ", cause.message()));
  if (health_.ok() && !stopping_) spdlog::warn("{}", std::string(failure.message()));
  health_ = failure;
  flight_ = Flight::kNone;
  checkpoint_after_.reset();
  Waiters failed = std::exchange(in_flight_, {});
  for (Waiting& waiting : std::exchange(commands_, {})) {
    failed.commands.push_back(std::move(waiting.done));
  }
  std::ranges::move(std::exchange(barriers_, {}), std::back_inserter(failed.barriers));
  const Nanos stale_for = SinceConfirmed();
  changed_.notify_one();
  lock.unlock();
  for (OnOutcome& done : failed.commands) done(failure);
  for (OnCaughtUp& done : failed.barriers) done(stale_for);
}

}  // namespace fusion::server
