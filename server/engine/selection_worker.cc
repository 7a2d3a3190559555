#include "server/engine/selection_worker.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

// Each holds a copy of a window.
constexpr size_t kMostRequestedSelections = 8;
// How much unused budget is saved up for a burst.
constexpr Nanos kSavedBudget = core::kSecond;

absl::Status Abandoned() { return absl::CancelledError("the selection was cancelled"); }

}  // namespace

void SelectionWorker::AskForTurn(Task on_turn) {
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(turn_taken_, true)) return waiting_.push_back(std::move(on_turn));
  }
  on_turn();
}

void SelectionWorker::RunTurn(core::SelectionJob job, Reply<v1::Selection> reply) {
  runtime_->Post(Lane::kPeriodicSelection, [this, job = std::move(job), reply = std::move(reply)] {
    const Nanos start = runtime_->SteadyTime();
    reply(Run(job, cancelled_));
    const Nanos end = runtime_->SteadyTime();
    paid_at_ =
        std::max(paid_at_, start - kSavedBudget) + static_cast<Nanos>((end - start) / share_);
    if (paid_at_ <= end) return EndTurn();
    runtime_->After(paid_at_ - end, [this] { EndTurn(); });
  });
}

void SelectionWorker::EndTurn() {
  Task next;
  {
    const std::lock_guard lock(mutex_);
    turn_taken_ = !waiting_.empty();
    if (!turn_taken_) return;
    next = std::move(waiting_.front());
    waiting_.pop_front();
  }
  next();
}

void SelectionWorker::RunRequested(core::SelectionJob job, Cancellation cancellation,
                                   Reply<v1::Selection> reply) {
  Requested wanted = {std::move(job), std::move(cancellation), std::move(reply)};
  std::list<Requested> abandoned;
  std::unique_lock lock(mutex_);
  for (auto next = requested_.begin(); next != requested_.end();) {
    const auto run = next++;
    if (*run->cancellation) abandoned.splice(abandoned.end(), requested_, run);
  }
  const bool one_runs = running_ != nullptr && !*running_;
  const bool full = requested_.size() + (one_runs ? 1 : 0) >= kMostRequestedSelections;
  if (!full) {
    requested_.push_back(std::exchange(wanted, {}));
    if (!std::exchange(lane_busy_, true)) {
      runtime_->Post(Lane::kRequestedSelection, [this] { RunNextRequested(); });
    }
  }
  lock.unlock();
  for (const Requested& run : abandoned) run.reply(Abandoned());
  if (!full) return;
  wanted.reply(absl::ResourceExhaustedError(absl::StrCat(
      kMostRequestedSelections, " requested selections are under way, which is the limit")));
}

void SelectionWorker::RunNextRequested() {
  std::unique_lock lock(mutex_);
  lane_busy_ = !requested_.empty();
  if (!lane_busy_) return;
  const Requested run = std::move(requested_.front());
  requested_.pop_front();
  running_ = run.cancellation;
  if (cancelled_) *running_ = true;
  lock.unlock();
  absl::StatusOr<v1::Selection> selection = Run(run.job, *run.cancellation);
  lock.lock();
  running_ = nullptr;
  lock.unlock();
  run.reply(std::move(selection));
  runtime_->Post(Lane::kRequestedSelection, [this] { RunNextRequested(); });
}

void SelectionWorker::Cancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  if (running_ != nullptr) *running_ = true;
}

absl::StatusOr<v1::Selection> SelectionWorker::Run(const core::SelectionJob& job,
                                                   const std::atomic<bool>& cancel) {
  const auto start = Stopwatch::Clock::now();
  absl::StatusOr<v1::Selection> selection = cancel ? Abandoned() : job(cancel);
  if (cancelled_) return absl::UnavailableError("the daemon is stopping");
  if (cancel) return Abandoned();
  stopwatch_.RecordSince(start);
  return selection;
}

}  // namespace fusion::server
