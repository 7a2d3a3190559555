#include "server/grpc/open_calls.h"

#include <thread>

#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

absl::Status Stopping() { return absl::UnavailableError("the daemon is stopping"); }

}  // namespace

absl::Status OpenCalls::BeginUnary() {
  // Counted first, so that a drain either sees this call or is seen by it.
  ++unary_calls_;
  if (!draining_) return absl::OkStatus();
  EndUnary();
  return Stopping();
}

absl::Status OpenCalls::BeginStream(const std::shared_ptr<OpenStream>& stream) {
  const std::lock_guard lock(mutex_);
  if (draining_) return Stopping();
  if (streams_.size() >= max_streams_) {
    return absl::ResourceExhaustedError(
        absl::StrCat(max_streams_, " streams and watches are open, which is limits.max_streams"));
  }
  streams_.emplace(stream.get(), stream);
  return absl::OkStatus();
}

void OpenCalls::EndStream(const OpenStream* stream) {
  const std::lock_guard lock(mutex_);
  streams_.erase(stream);
}

void OpenCalls::Drain() {
  std::unique_lock lock(mutex_);
  draining_ = true;
  const auto streams = streams_;
  lock.unlock();
  for (const auto& [address, stream] : streams) stream->End(Stopping());
}

bool OpenCalls::AwaitNone(std::chrono::steady_clock::time_point deadline) {
  // Asking over and over, once in a daemon's life, spares every call a lock.
  while (!Idle()) {
    if (std::chrono::steady_clock::now() >= deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

bool OpenCalls::Idle() {
  const std::lock_guard lock(mutex_);
  return streams_.empty() && unary_calls_ == 0;
}

}  // namespace fusion::server
