#ifndef TESTS_SERVER_ENGINE_SEEDED_RUNTIME_H_
#define TESTS_SERVER_ENGINE_SEEDED_RUNTIME_H_

#include <deque>
#include <functional>
#include <map>
#include <optional>

#include "core/model/random.h"
#include "server/runtime/runtime.h"

namespace fusion::testing {

// Runs an engine on the caller's thread. A seed picks which strand or lane goes next, and the
// clocks move only when they are told to.
class SeededRuntime final : public server::Runtime {
 public:
  SeededRuntime(uint64_t seed, core::Nanos wall_time) : random_(seed), wall_(wall_time) {}

  // False when no task is ready.
  bool RunOne();
  void RunUntilIdle() {
    while (RunOne()) {
    }
  }
  // Moves both clocks, and runs all that falls due on the way.
  void Pass(core::Nanos time);
  void JumpWallClock(core::Nanos time) { wall_ += time; }
  // Tasks of this lane wait until another is named.
  void Stall(std::optional<server::Lane> lane) { stalled_ = lane; }

  // Called after each task of the lane kSync.
  std::function<void()> on_sync = [] {};

  std::unique_ptr<server::Strand> NewStrand() override;
  void Post(server::Lane lane, server::Task task) override;
  void After(core::Nanos delay, server::Task task) override;
  core::Nanos WallTime() override { return wall_++; }
  core::Nanos SteadyTime() override { return steady_; }
  void Await(absl::FunctionRef<bool()> condition) override;
  void Halt() override {}

 private:
  class SeededStrand;

  core::Random random_;
  core::Nanos wall_;
  core::Nanos steady_ = 0;
  // The lanes, and then the strands.
  std::deque<std::deque<server::Task>> queues_{server::kLanes};
  int running_ = -1;
  std::optional<server::Lane> stalled_;
  std::multimap<core::Nanos, server::Task> timers_;
};

}  // namespace fusion::testing

#endif  // TESTS_SERVER_ENGINE_SEEDED_RUNTIME_H_
