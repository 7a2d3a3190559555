#ifndef SERVER_ENGINE_SELECTION_WORKER_H_
#define SERVER_ENGINE_SELECTION_WORKER_H_

#include <atomic>
#include <deque>
#include <list>
#include <mutex>

#include "core/selection/selector.h"
#include "server/engine/reply.h"
#include "server/engine/stats.h"
#include "server/runtime/runtime.h"

namespace fusion::server {

// Runs selections away from the groups' strands. Periodic ones take turns, within a budget of time.
// A group copies its window only when its turn has come, so waiting costs no memory. Thread-safe.
class SelectionWorker {
 public:
  explicit SelectionWorker(Runtime* runtime) : runtime_(runtime) {}

  // The share of the time for which periodic selections may run.
  void SetBudget(double share) { share_ = share; }

  // `on_turn` must not block, and must lead to one call of RunTurn or EndTurn. A group asks for one
  // turn at a time.
  void AskForTurn(Task on_turn);
  void RunTurn(core::SelectionJob job, Reply<v1::Selection> reply);
  void EndTurn();

  // A run that a user waits for. It needs no turn. One that is cancelled holds no place.
  void RunRequested(core::SelectionJob job, Cancellation cancellation, Reply<v1::Selection> reply);

  // Cuts short what runs, and all that would.
  void Cancel();

  Timings timings() const { return stopwatch_.Read(); }

 private:
  struct Requested {
    core::SelectionJob job;
    Cancellation cancellation;
    Reply<v1::Selection> reply;
  };

  // On its lane, for as long as any waits.
  void RunNextRequested();
  absl::StatusOr<v1::Selection> Run(const core::SelectionJob& job, const std::atomic<bool>& cancel);

  Runtime* runtime_;
  std::atomic<double> share_ = 1;
  std::atomic<bool> cancelled_ = false;
  Stopwatch stopwatch_;
  // When the runs so far will have been paid for. Only the holder of the turn touches it.
  Nanos paid_at_ = 0;

  std::mutex mutex_;
  bool turn_taken_ = false;
  std::deque<Task> waiting_;
  std::list<Requested> requested_;
  // Of the requested run that is on the lane, if any.
  Cancellation running_;
  bool lane_busy_ = false;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_SELECTION_WORKER_H_
