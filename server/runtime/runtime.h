#ifndef SERVER_RUNTIME_RUNTIME_H_
#define SERVER_RUNTIME_RUNTIME_H_

#include <memory>
#include <utility>

#include "absl/functional/any_invocable.h"
#include "absl/functional/function_ref.h"
#include "core/model/step.h"

namespace fusion::server {

using core::Nanos;
using Task = absl::AnyInvocable<void()>;

// Runs tasks one at a time, in order, on threads that it shares with other strands.
class Strand {
 public:
  virtual ~Strand() = default;

  virtual void Post(Task task) = 0;
  // The same, but at once if the caller is on this strand.
  virtual void Dispatch(Task task) = 0;
  // Within Runtime::Together, lets the caller's thread stand in for an idle strand. The task must
  // be brief. False if it was not run.
  virtual bool TryRun(absl::FunctionRef<void()> /*task*/) { return false; }
};

// A queue for slow work, with a thread of its own.
enum class Lane { kSync, kSnapshot, kBackup, kPeriodicSelection, kRequestedSelection };
inline constexpr int kLanes = 5;
// Fewer bytes are written in less time than it takes to wake a lane.
inline constexpr size_t kBytesWorthALane = 8 << 10;

// The engine's one seam to threads and clocks, so that a test can run it on a single thread, in an
// order and at times that a seed decides. Thread-safe.
class Runtime {
 public:
  virtual ~Runtime() = default;

  // It must not outlive the runtime.
  virtual std::unique_ptr<Strand> NewStrand() = 0;
  virtual void Post(Lane lane, Task task) = 0;
  // Calls `posts`, and only then wakes threads for what it has posted to strands. Waking a thread
  // costs more than most tasks do. `posts` must not wait for a strand.
  virtual void Together(absl::FunctionRef<void()> posts) { posts(); }
  // Whether more work is at hand: the caller is within Together, or strands wait for a thread.
  virtual bool Crowded() { return false; }
  // Posts once that work has had its turn, so that the task finds all that it adds.
  virtual void PostBehindCrowd(Lane lane, Task task) { Post(lane, std::move(task)); }
  // The task must not block.
  virtual void After(Nanos delay, Task task) = 0;

  virtual Nanos WallTime() = 0;
  // Never goes back, and does not jump with the wall clock.
  virtual Nanos SteadyTime() = 0;

  // Blocks until `condition` holds. It is for starting and stopping, and never for a task.
  virtual void Await(absl::FunctionRef<bool()> condition) = 0;
  // Returns once no task runs. Those that are left never will.
  virtual void Halt() = 0;
};

// Real clocks, and strands on `threads` threads.
std::unique_ptr<Runtime> NewThreadedRuntime(int threads);

}  // namespace fusion::server

#endif  // SERVER_RUNTIME_RUNTIME_H_
