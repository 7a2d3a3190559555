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

  void Post(Task task) { strand_->Post(Owning(std::move(task))); }
  void Dispatch(Task task) { strand_->Dispatch(Owning(std::move(task))); }
  // The task is dropped if the owner has gone by then.
  void After(Nanos delay, Task task) {
    runtime_.After(delay, [this, owner = owner_, task = std::move(task)]() mutable {
      if (const auto alive = owner.lock()) Post(std::move(task));
    });
  }

 private:
  Task Owning(Task task) {
    return [owner = owner_.lock(), task = std::move(task)]() mutable { task(); };
  }

  Runtime& runtime_;
  const std::unique_ptr<Strand> strand_;
  std::weak_ptr<void> owner_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_HOST_STRAND_H_
