// clang-format off
#include <utility>  // Boost 1.74 needs it first in C++20.
// clang-format on

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <boost/asio/dispatch.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/strand.hpp>
#include <chrono>
#include <deque>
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

// Asio would run all that waits on a strand in one go, however long other groups had to wait.
constexpr std::chrono::milliseconds kTurn(2);

// A low priority is not enough: a thread that wakes on a busy core may wait there for the kernel's
// next tick, which is milliseconds away.
void YieldNowAndThen() {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds kShortestRun(15);
  thread_local Clock::time_point next;
  const Clock::time_point before = Clock::now();
  if (before < next) return;
  std::this_thread::yield();
  const Clock::time_point after = Clock::now();
  // On a machine that is always busy, a long wait earns a long run.
  next = after + std::max<Clock::duration>(kShortestRun, (after - before) / 8);
}

using Executor = asio::strand<asio::io_context::executor_type>;

// Tasks that follow each other without a pause. It closes for good once it has run dry.
class Backlog : public std::enable_shared_from_this<Backlog> {
 public:
  Backlog(Executor strand, std::atomic<int>* idle_threads)
      : strand_(std::move(strand)), idle_threads_(*idle_threads) {
    --idle_threads_;
  }
  ~Backlog() { ++idle_threads_; }

  // Takes the task, unless it has closed.
  bool Add(Task& task) {
    const std::lock_guard lock(mutex_);
    if (!closed_) tasks_.push_back(std::move(task));
    return !closed_;
  }

  void AwaitTurn() {
    asio::post(strand_, [self = shared_from_this()] { self->TakeTurn(); });
  }

 private:
  void TakeTurn() {
    const auto end = std::chrono::steady_clock::now() + kTurn;
    while (Task task = Next()) {
      task();
      // While nobody waits, it keeps its thread, and so its cache.
      if (idle_threads_ < 0 && std::chrono::steady_clock::now() >= end) return AwaitTurn();
    }
  }

  Task Next() {
    const std::lock_guard lock(mutex_);
    closed_ = tasks_.empty();
    if (closed_) return nullptr;
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
  }

  Executor strand_;
  std::atomic<int>& idle_threads_;
  std::mutex mutex_;
  std::deque<Task> tasks_;
  bool closed_ = false;
};

class AsioStrand final : public Strand {
 public:
  AsioStrand(asio::io_context& context, std::atomic<int>* idle_threads)
      : strand_(asio::make_strand(context)), idle_threads_(idle_threads) {}

  void Post(Task task) override {
    std::unique_lock lock(mutex_);
    if (const auto open = backlog_.lock(); open != nullptr && open->Add(task)) return;
    const auto backlog = std::make_shared<Backlog>(strand_, idle_threads_);
    backlog->Add(task);
    backlog_ = backlog;
    lock.unlock();
    backlog->AwaitTurn();
  }

  void Dispatch(Task task) override {
    if (strand_.running_in_this_thread()) return task();
    Post(std::move(task));
  }

 private:
  Executor strand_;
  std::atomic<int>* idle_threads_;
  std::mutex mutex_;
  // Its turn owns it, because tasks may own this strand.
  std::weak_ptr<Backlog> backlog_;
};

template <typename Clock>
Nanos ReadClock() {
  return std::chrono::duration_cast<std::chrono::nanoseconds>(Clock::now().time_since_epoch())
      .count();
}

class ThreadedRuntime final : public Runtime {
 public:
  explicit ThreadedRuntime(int threads) : idle_threads_(threads) {
    for (int i = 0; i < threads; ++i) Serve(groups_, "fusion-group", 0);
    Serve(timers_, "fusion-timer", 0);
    Serve(ContextOf(Lane::kSync), "fusion-sync", 0);
    Serve(ContextOf(Lane::kSnapshot), "fusion-snapshot", 0);
    Serve(ContextOf(Lane::kBackup), "fusion-backup", 0);
    Serve(ContextOf(Lane::kPeriodicSelection), "fusion-select", kSelectionNiceness);
    Serve(ContextOf(Lane::kRequestedSelection), "fusion-select", kSelectionNiceness);
  }

  ~ThreadedRuntime() override { Halt(); }

  std::unique_ptr<Strand> NewStrand() override {
    return std::make_unique<AsioStrand>(groups_, &idle_threads_);
  }

  void Post(Lane lane, Task task) override { asio::post(ContextOf(lane), std::move(task)); }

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
    groups_.stop();
    timers_.stop();
    for (asio::io_context& lane : lanes_) lane.stop();
    threads_.clear();
  }

 private:
  asio::io_context& ContextOf(Lane lane) { return lanes_[static_cast<int>(lane)]; }

  void Serve(asio::io_context& context, const char* name, int niceness) {
    threads_.emplace_back([&context, name, niceness] {
      pthread_setname_np(pthread_self(), name);
      if (niceness != 0) {
        setpriority(PRIO_PROCESS, gettid(), niceness);
        core::on_give_way = YieldNowAndThen;
      }
      const auto busy = asio::make_work_guard(context);
      context.run();
    });
  }

  // Below zero while a group waits for a thread.
  std::atomic<int> idle_threads_;
  // Tasks left on the others may hold strands of this one, so it goes last.
  asio::io_context groups_;
  asio::io_context timers_;
  std::array<asio::io_context, kLanes> lanes_;
  std::vector<std::jthread> threads_;
};

}  // namespace

std::unique_ptr<Runtime> NewThreadedRuntime(int threads) {
  return std::make_unique<ThreadedRuntime>(threads);
}

}  // namespace fusion::server
