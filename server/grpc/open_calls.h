#ifndef SERVER_GRPC_OPEN_CALLS_H_
#define SERVER_GRPC_OPEN_CALLS_H_

#include <atomic>
#include <chrono>
#include <map>
#include <memory>
#include <mutex>

#include "absl/status/status.h"

namespace fusion::server {

// A call that lasts until someone ends it.
class OpenStream {
 public:
  virtual ~OpenStream() = default;

  // Ends the call with `reason`, after the replies that it owes. Any thread may call it, at any
  // time.
  virtual void End(absl::Status reason) = 0;
};

// Knows which calls are under way, in order to limit them and to drain them. Thread-safe.
class OpenCalls {
 public:
  explicit OpenCalls(size_t max_streams) : max_streams_(max_streams) {}

  // Each Begin that returns OK needs its End. Those for unary calls take no lock.
  absl::Status BeginUnary();
  void EndUnary() { --unary_calls_; }
  absl::Status BeginStream(const std::shared_ptr<OpenStream>& stream);
  // It may be called for a stream that was refused.
  void EndStream(const OpenStream* stream);

  // Refuses new calls and ends the streams.
  void Drain();
  // Returns false if calls are still under way at the deadline.
  bool AwaitNone(std::chrono::steady_clock::time_point deadline);

 private:
  bool Idle();

  const size_t max_streams_;
  std::atomic<bool> draining_ = false;
  std::atomic<size_t> unary_calls_ = 0;
  std::mutex mutex_;
  std::map<const OpenStream*, std::shared_ptr<OpenStream>> streams_;
};

}  // namespace fusion::server

#endif  // SERVER_GRPC_OPEN_CALLS_H_
