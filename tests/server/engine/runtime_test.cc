// The runtime on real threads.

#include "server/runtime/runtime.h"

#include <gmock/gmock.h>

#include <atomic>
#include <memory>
#include <thread>
#include <vector>

namespace fusion::server {
namespace {

TEST(ThreadedRuntime, TheCallerStandsInOnlyForAnIdleStrandAndOnlyWithinTogether) {
  const auto runtime = NewThreadedRuntime(2);
  const auto strand = runtime->NewStrand();
  std::vector<int> order;
  std::atomic<bool> done = false;
  EXPECT_FALSE(strand->TryRun([&] { order.push_back(-1); }));
  runtime->Together([&] {
    EXPECT_TRUE(runtime->Crowded());
    EXPECT_TRUE(strand->TryRun([&] {
      strand->Post([&] { order.push_back(2); });
      strand->Dispatch([&] { order.push_back(1); });
    }));
    EXPECT_FALSE(strand->TryRun([&] { order.push_back(-2); }));
    strand->Post([&] { done = true; });
    EXPECT_THAT(order, ::testing::ElementsAre(1));
  });
  runtime->Await([&] { return done.load(); });
  EXPECT_THAT(order, ::testing::ElementsAre(1, 2));
}

TEST(ThreadedRuntime, ALaneTaskWaitsForTheEndOfTogether) {
  const auto runtime = NewThreadedRuntime(1);
  std::atomic<bool> later_one_ran = false;
  std::atomic<bool> ran = false;
  runtime->Together([&] {
    runtime->PostBehindCrowd(Lane::kSync, [&] { ran = true; });
    runtime->Post(Lane::kSync, [&] { later_one_ran = true; });
    runtime->Await([&] { return later_one_ran.load(); });
    EXPECT_FALSE(ran);
  });
  runtime->Await([&] { return ran.load(); });
}

TEST(ThreadedRuntime, AStrandThatIsStuckHoldsUpNoneOfThoseThatCameWithIt) {
  const auto runtime = NewThreadedRuntime(2);
  std::vector<std::unique_ptr<Strand>> strands(100);
  for (auto& strand : strands) strand = runtime->NewStrand();
  std::atomic<int> ran = 0;
  std::atomic<int> found = -1;
  runtime->Together([&] {
    strands[0]->Post([&] {
      while (ran < 99) std::this_thread::yield();
      found = ran.load();
    });
    for (int index = 1; index < 100; ++index) strands[index]->Post([&] { ++ran; });
  });
  runtime->Await([&] { return found >= 0; });
  EXPECT_EQ(found, 99);
}

TEST(ThreadedRuntime, EachCallersTasksRunOneAtATimeInTheirOrder) {
  constexpr int kCallers = 3;
  constexpr int kTasks = 3000;
  const auto runtime = NewThreadedRuntime(3);
  const auto strand = runtime->NewStrand();
  std::vector<int> next(kCallers);
  int all = 0;
  std::atomic<int> ran = 0;
  {
    std::vector<std::jthread> callers(kCallers);
    for (int caller = 0; caller < kCallers; ++caller) {
      callers[caller] = std::jthread([&, caller] {
        for (int number = 0; number < kTasks; ++number) {
          const auto task = [&, caller, number] {
            EXPECT_EQ(next[caller]++, number);
            ++all;
            ++ran;
          };
          const auto hand_over = [&] {
            if (!strand->TryRun(task)) strand->Post(task);
          };
          number % 3 == 0 ? hand_over() : runtime->Together(hand_over);
        }
      });
    }
  }
  runtime->Await([&] { return ran == kCallers * kTasks; });
  EXPECT_EQ(all, kCallers * kTasks);
}

TEST(ThreadedRuntime, ATaskThatOwnsItsStrandAndNeverRunsIsLetGo) {
  auto runtime = NewThreadedRuntime(1);
  std::shared_ptr<Strand> strand = runtime->NewStrand();
  const std::weak_ptr<Strand> watched = strand;
  runtime->Halt();
  strand->Post([strand] {});
  strand.reset();
  runtime.reset();
  EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace fusion::server
