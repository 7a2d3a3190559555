#include "tests/server/engine/seeded_runtime.h"

#include <stdexcept>
#include <utility>
#include <vector>

namespace fusion::testing {

class SeededRuntime::SeededStrand final : public server::Strand {
 public:
  SeededStrand(SeededRuntime* runtime, int queue) : runtime_(*runtime), queue_(queue) {}

  void Post(server::Task task) override { runtime_.queues_[queue_].push_back(std::move(task)); }

  void Dispatch(server::Task task) override {
    if (runtime_.running_ == queue_) return task();
    Post(std::move(task));
  }

 private:
  SeededRuntime& runtime_;
  int queue_;
};

std::unique_ptr<server::Strand> SeededRuntime::NewStrand() {
  queues_.emplace_back();
  return std::make_unique<SeededStrand>(this, queues_.size() - 1);
}

void SeededRuntime::Post(server::Lane lane, server::Task task) {
  queues_[static_cast<int>(lane)].push_back(std::move(task));
}

void SeededRuntime::After(core::Nanos delay, server::Task task) {
  timers_.emplace(steady_ + delay, std::move(task));
}

bool SeededRuntime::RunOne() {
  std::vector<int> ready;
  for (int queue = 0; queue < std::ssize(queues_); ++queue) {
    if (!queues_[queue].empty() && stalled_ != static_cast<server::Lane>(queue)) {
      ready.push_back(queue);
    }
  }
  if (ready.empty()) return false;
  running_ = ready[random_.Below(ready.size())];
  server::Task task = std::move(queues_[running_].front());
  queues_[running_].pop_front();
  task();
  if (std::exchange(running_, -1) == static_cast<int>(server::Lane::kSync)) on_sync();
  return true;
}

void SeededRuntime::Pass(core::Nanos time) {
  const core::Nanos end = steady_ + time;
  const auto move_to = [this](core::Nanos now) { wall_ += now - std::exchange(steady_, now); };
  for (RunUntilIdle(); !timers_.empty() && timers_.begin()->first <= end; RunUntilIdle()) {
    auto timer = timers_.extract(timers_.begin());
    move_to(timer.key());
    timer.mapped()();
  }
  move_to(end);
}

void SeededRuntime::Await(absl::FunctionRef<bool()> condition) {
  while (!condition()) {
    if (!RunOne()) throw std::runtime_error("the engine waits for something that cannot happen");
  }
}

}  // namespace fusion::testing
