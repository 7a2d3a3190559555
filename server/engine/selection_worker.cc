#include "server/engine/selection_worker.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

// Each holds a copy of a window.
constexpr int kMostRequestedSelections = 8;
// How much unused budget is saved up for a burst.
constexpr Nanos kSavedBudget = core::kSecond;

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
    reply(Run(job));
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

void SelectionWorker::RunRequested(core::SelectionJob job, Reply<v1::Selection> reply) {
  if (++requested_ > kMostRequestedSelections) {
    --requested_;
    return reply(absl::ResourceExhaustedError(absl::StrCat(
        kMostRequestedSelections, " requested selections are under way, which is the limit")));
  }
  runtime_->Post(Lane::kRequestedSelection, [this, job = std::move(job), reply = std::move(reply)] {
    absl::StatusOr<v1::Selection> selection = Run(job);
    --requested_;
    reply(std::move(selection));
  });
}

absl::StatusOr<v1::Selection> SelectionWorker::Run(const core::SelectionJob& job) {
  const auto start = Stopwatch::Clock::now();
  absl::StatusOr<v1::Selection> selection = job(cancelled_);
  if (cancelled_) return absl::UnavailableError("the daemon is stopping");
  stopwatch_.RecordSince(start);
  return selection;
}

}  // namespace fusion::server
