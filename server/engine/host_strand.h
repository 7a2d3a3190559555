#ifndef SERVER_ENGINE_HOST_STRAND_H_
#define SERVER_ENGINE_HOST_STRAND_H_

#include <memory>
#include <utility>

#include "server/runtime/runtime.h"

namespace fusion::server {

// A strand whose tasks keep their owner alive until they have run. Thread-safe.
class HostStrand {
 public:
  explicit HostStrand(Runtime* runtime) : runtime_(*runtime), strand_(runtime->NewStrand()) {}

  // Before any other call. The owner must contain this strand.
  void SetOwner(std::weak_ptr<void> owner) { owner_ = std::move(owner); }
  // For a callback that comes from elsewhere. It keeps the owner alive.
  std::shared_ptr<HostStrand> Share() { return {owner_.lock(), this}; }

  // They take any callable, so that it shares one allocation with its hold on the owner.
  template <typename Work>
  void Post(Work work) {
    strand_->Post(Owning(std::move(work)));
  }
  template <typename Work>
  void Dispatch(Work work) {
    strand_->Dispatch(Owning(std::move(work)));
  }
  // The caller must keep the owner alive.
  bool TryRun(absl::FunctionRef<void()> task) { return strand_->TryRun(task); }
  // The task is dropped if the owner has gone by then.
  void After(Nanos delay, Task task) {
    runtime_.After(delay, [this, owner = owner_, task = std::move(task)]() mutable {
      if (const auto alive = owner.lock()) Post(std::move(task));
    });
  }

 private:
  template <typename Work>
  Task Owning(Work work) {
    return [owner = owner_.lock(), work = std::move(work)]() mutable { work(); };
  }

  Runtime& runtime_;
  const std::unique_ptr<Strand> strand_;
  std::weak_ptr<void> owner_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_HOST_STRAND_H_
