// The daemon as the operating system sees it.

#ifndef SERVER_DAEMON_PROCESS_H_
#define SERVER_DAEMON_PROCESS_H_

#include <atomic>
#include <chrono>
#include <string>
#include <thread>

#include "absl/status/status.h"

namespace fusion::server {

// Holds SIGHUP, SIGINT and SIGTERM back for AwaitOrder, turns the signals of a broken pipe and of a
// file that is too large into errors, takes as many descriptors as are allowed, and has freed
// memory kept for a while. It must be called before there are other threads.
void PrepareProcess();

enum class Order { kNone, kReload, kStop };

Order AwaitOrder(std::chrono::milliseconds at_most);

// While one lives, SIGINT and SIGTERM end the process at once. That loses nothing, since every
// acknowledged write is in the log.
class Interruptible {
 public:
  // kSignal is 128 plus the signal's number.
  enum class ExitCode { kZero, kSignal };

  explicit Interruptible(ExitCode code);
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible();

 private:
  // Unblocking the signals would not do: threads that start meanwhile would keep them unblocked.
  std::atomic<bool> over_ = false;
  std::thread watcher_;
};

// A reader sees the whole text or no file.
absl::Status WriteAtomically(const std::string& path, const std::string& text);

}  // namespace fusion::server

#endif  // SERVER_DAEMON_PROCESS_H_
