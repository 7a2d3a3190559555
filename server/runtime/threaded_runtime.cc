// clang-format off
#include <utility>  // Boost 1.74 needs it first in C++20.
// clang-format on

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <boost/asio/defer.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <chrono>
#include <mutex>
#include <thread>
#include <vector>

#include "core/model/give_way.h"
#include "server/runtime/runtime.h"

namespace fusion::server {
namespace {

namespace asio = boost::asio;

// Selection gives way to everything else on a busy machine.
constexpr int kSelectionNiceness = 15;

// For how long a strand keeps its thread while others wait for one.
constexpr std::chrono::milliseconds kTurn(2);
// A strand keeps room for this many tasks.
constexpr size_t kTasksKept = 16;

// A thread that wakes on a busy core may wait there for the kernel's next tick, which is
// milliseconds away, even behind a low priority. So long work yields the processor.
struct Yielding {
  std::chrono::microseconds shortest_run;
  // On a machine that is always busy, a long wait earns a run of this share of it.
  double run_per_wait;
};
constexpr Yielding kSelectionYielding = {std::chrono::microseconds(15), 0.125};
// A group keeps its fair share of a core, and a write of a few steps never yields.
constexpr Yielding kGroupYielding = {std::chrono::microseconds(60), 1};

thread_local std::chrono::steady_clock::time_point next_yield;

template <const Yielding& kYielding>
void YieldNowAndThen() {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point before = Clock::now();
  if (before < next_yield) return;
  std::this_thread::yield();
  const Clock::time_point after = Clock::now();
  const auto earned = duration_cast<Clock::duration>((after - before) * kYielding.run_per_wait);
  next_yield = after + std::max<Clock::duration>(kYielding.shortest_run, earned);
}

// The threads that strands share.
struct Pool {
  explicit Pool(int threads) : threads(threads), idle_threads(threads) {}

  const int threads;
  // Below zero while something waits for a thread.
  std::atomic<int> idle_threads;
  asio::io_context context;
};

// The tasks of a strand.
struct Backlog {
  std::mutex mutex;
  std::vector<Task> waiting;
  // Whether a Turn exists, or a task runs in TryRun.
  bool has_turn = false;
  // These two belong to the Turn: what it has taken from `waiting`, and how much of that has run.
  std::vector<Task> taken;
  size_t done = 0;
};

// That of the strand which this thread is on.
thread_local const Backlog* running = nullptr;

// The right to run a strand's tasks. It lasts until they have run dry.
class Turn {
 public:
  Turn(std::shared_ptr<Backlog> backlog, Pool* pool) : backlog_(std::move(backlog)), pool_(pool) {
    --pool_->idle_threads;
  }
  Turn(Turn&&) = default;
  // Tasks may own their strand, so those that will never run must be let go.
  ~Turn() {
    if (backlog_ == nullptr) return;
    while (Next()) {
    }
  }

  asio::io_context& context() const { return pool_->context; }

  // Returns when it began.
  std::chrono::steady_clock::time_point operator()() {
    const auto start = std::chrono::steady_clock::now();
    const auto end = start + kTurn;
    next_yield = std::max(next_yield, start + kGroupYielding.shortest_run);
    running = backlog_.get();
    while (Task task = Next()) {
      task();
      // While nobody waits, it keeps its thread, and so its cache.
      if (pool_->idle_threads < 0 && std::chrono::steady_clock::now() >= end) {
        task = nullptr;
        asio::post(context(), std::move(*this));
        break;
      }
    }
    running = nullptr;
    return start;
  }

 private:
  // Null, which ends the turn, if there is none.
  Task Next() {
    Backlog& backlog = *backlog_;
    if (backlog.done == backlog.taken.size()) {
      backlog.done = 0;
      backlog.taken.clear();
      if (backlog.taken.capacity() > kTasksKept) backlog.taken.shrink_to_fit();
      std::unique_lock lock(backlog.mutex);
      if (backlog.waiting.empty()) {
        backlog.has_turn = false;
        lock.unlock();
        ++pool_->idle_threads;
        backlog_.reset();
        return nullptr;
      }
      backlog.taken.swap(backlog.waiting);
    }
    return std::move(backlog.taken[backlog.done++]);
  }

  std::shared_ptr<Backlog> backlog_;
  Pool* pool_;
};

// Turns that became due together. Each thread begins at another place in their order and goes on
// from there, since groups that came one after another share lines of the cache.
class Crowd {
 public:
  static void Post(std::vector<Turn> turns, Pool* pool) {
    const size_t size = turns.size();
    const size_t threads = std::min<size_t>(pool->threads, size);
    const auto crowd = std::make_shared<Crowd>(std::move(turns), pool);
    for (size_t thread = 0; thread < threads; ++thread) {
      PostRun(crowd, thread * size / threads, size);
    }
  }

  Crowd(std::vector<Turn> turns, Pool* pool)
      : turns_(std::move(turns)), claimed_(turns_.size()), pool_(*pool) {}

 private:
  static void PostRun(const std::shared_ptr<Crowd>& crowd, size_t place, size_t left) {
    asio::post(crowd->pool_.context, [crowd, place, left]() mutable {
      const auto end = std::chrono::steady_clock::now() + kTurn;
      for (; left > 0; --left, place = (place + 1) % crowd->turns_.size()) {
        if (crowd->claimed_[place] || crowd->claimed_[place].exchange(true)) continue;
        if (crowd->turns_[place]() >= end) return PostRun(crowd, place, left);
      }
    });
  }

  std::vector<Turn> turns_;
  std::vector<std::atomic<bool>> claimed_;
  Pool& pool_;
};

// What Runtime::Together holds back.
struct Held {
  std::vector<Turn> turns;
  std::vector<std::pair<Lane, Task>> lane_tasks;
};
// Null outside of it.
thread_local Held* held = nullptr;

class PooledStrand final : public Strand {
 public:
  explicit PooledStrand(Pool* pool) : pool_(pool) {}

  void Post(Task task) override {
    std::unique_lock lock(backlog_->mutex);
    backlog_->waiting.push_back(std::move(task));
    if (std::exchange(backlog_->has_turn, true)) return;
    lock.unlock();
    Turn turn(backlog_, pool_);
    if (held != nullptr) return held->turns.push_back(std::move(turn));
    asio::post(turn.context(), std::move(turn));
  }

  void Dispatch(Task task) override {
    if (running == backlog_.get()) return task();
    Post(std::move(task));
  }

  bool TryRun(absl::FunctionRef<void()> task) override {
    if (held == nullptr) return false;
    std::unique_lock lock(backlog_->mutex);
    if (std::exchange(backlog_->has_turn, true)) return false;
    lock.unlock();
    const Backlog* const outer = std::exchange(running, backlog_.get());
    task();
    running = outer;
    lock.lock();
    backlog_->has_turn = !backlog_->waiting.empty();
    if (backlog_->has_turn) held->turns.emplace_back(backlog_, pool_);
    return true;
  }

 private:
  Pool* pool_;
  const std::shared_ptr<Backlog> backlog_ = std::make_shared<Backlog>();
};

template <typename Clock>
Nanos ReadClock() {
  return std::chrono::duration_cast<std::chrono::nanoseconds>(Clock::now().time_since_epoch())
      .count();
}

class ThreadedRuntime final : public Runtime {
 public:
  explicit ThreadedRuntime(int threads) : groups_(threads) {
    for (int i = 0; i < threads; ++i) Serve(groups_.context, "fusion-group", 0);
    Serve(timers_, "fusion-timer", 0);
    Serve(ContextOf(Lane::kSync), "fusion-sync", 0);
    Serve(ContextOf(Lane::kSnapshot), "fusion-snapshot", 0);
    Serve(ContextOf(Lane::kBackup), "fusion-backup", 0);
    Serve(ContextOf(Lane::kPeriodicSelection), "fusion-select", kSelectionNiceness);
    Serve(ContextOf(Lane::kRequestedSelection), "fusion-select", kSelectionNiceness);
  }

  ~ThreadedRuntime() override { Halt(); }

  std::unique_ptr<Strand> NewStrand() override { return std::make_unique<PooledStrand>(&groups_); }

  void Post(Lane lane, Task task) override { asio::post(ContextOf(lane), std::move(task)); }

  void Together(absl::FunctionRef<void()> posts) override {
    if (held != nullptr) return posts();
    Held all;
    held = &all;
    posts();
    held = nullptr;
    if (all.turns.size() == 1) {
      asio::post(groups_.context, std::move(all.turns[0]));
    } else if (!all.turns.empty()) {
      Crowd::Post(std::move(all.turns), &groups_);
    }
    for (auto& [lane, task] : all.lane_tasks) PostBehindCrowd(lane, std::move(task));
  }

  bool Crowded() override { return held != nullptr || groups_.idle_threads < 0; }

  void PostBehindCrowd(Lane lane, Task task) override {
    if (held != nullptr) {
      held->lane_tasks.emplace_back(lane, std::move(task));
    } else if (Crowded()) {
      // It waits for a thread as a strand does, or a busy one would never give its own up.
      --groups_.idle_threads;
      asio::post(groups_.context, [this, lane, task = std::move(task)]() mutable {
        ++groups_.idle_threads;
        Post(lane, std::move(task));
      });
    } else {
      Post(lane, std::move(task));
    }
  }

  void After(Nanos delay, Task task) override {
    auto timer = std::make_shared<asio::steady_timer>(timers_, std::chrono::nanoseconds(delay));
    timer->async_wait(
        [timer, task = std::move(task)](boost::system::error_code /*error*/) mutable { task(); });
  }

  Nanos WallTime() override { return ReadClock<std::chrono::system_clock>(); }
  Nanos SteadyTime() override { return ReadClock<std::chrono::steady_clock>(); }

  void Await(absl::FunctionRef<bool()> condition) override {
    while (!condition()) std::this_thread::sleep_for(std::chrono::microseconds(200));
  }

  void Halt() override {
    groups_.context.stop();
    timers_.stop();
    for (asio::io_context& lane : lanes_) lane.stop();
    threads_.clear();
  }

 private:
  asio::io_context& ContextOf(Lane lane) { return lanes_[static_cast<int>(lane)]; }

  void Serve(asio::io_context& context, const char* name, int niceness) {
    threads_.emplace_back([this, &context, name, niceness] {
      pthread_setname_np(pthread_self(), name);
      if (niceness != 0) {
        setpriority(PRIO_PROCESS, gettid(), niceness);
        core::on_give_way = YieldNowAndThen<kSelectionYielding>;
      } else if (&context == &groups_.context) {
        core::on_give_way = YieldNowAndThen<kGroupYielding>;
      }
      const auto busy = asio::make_work_guard(context);
      context.run();
    });
  }

  // Tasks left on the others may hold strands of this one, so it goes last.
  Pool groups_;
  asio::io_context timers_;
  std::array<asio::io_context, kLanes> lanes_;
  std::vector<std::jthread> threads_;
};

}  // namespace

std::unique_ptr<Runtime> NewThreadedRuntime(int threads) {
  return std::make_unique<ThreadedRuntime>(threads);
}

}  // namespace fusion::server
