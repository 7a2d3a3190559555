#include "server/daemon/process.h"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <fstream>
#include <initializer_list>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "absl/time/time.h"

// For jemalloc. Without that thread, a daemon that has gone idle would keep what it has freed.
extern "C" {
const char* malloc_conf = "background_thread:true,max_background_threads:1";
}

namespace fusion::server {
namespace {

sigset_t SetOf(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : signals) sigaddset(&set, signal);
  return set;
}

// Returns the signal, or a negative number if none came.
int AwaitSignal(const sigset_t& set, std::chrono::milliseconds at_most) {
  const timespec patience = absl::ToTimespec(absl::FromChrono(at_most));
  return sigtimedwait(&set, nullptr, &patience);
}

}  // namespace

void PrepareProcess() {
  const sigset_t orders = SetOf({SIGHUP, SIGINT, SIGTERM});
  pthread_sigmask(SIG_BLOCK, &orders, nullptr);
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  if (rlimit files = {}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  // For a build without jemalloc. RocksDB frees a write buffer just as it needs the next, which
  // would be faulted in anew.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  mallopt(M_TOP_PAD, 32 << 20);
}

Order AwaitOrder(std::chrono::milliseconds at_most) {
  const int signal = AwaitSignal(SetOf({SIGHUP, SIGINT, SIGTERM}), at_most);
  if (signal < 0) return Order::kNone;
  return signal == SIGHUP ? Order::kReload : Order::kStop;
}

Interruptible::Interruptible(ExitCode code)
    : watcher_([this, code] {
        while (!over_) {
          const int signal = AwaitSignal(SetOf({SIGINT, SIGTERM}), std::chrono::milliseconds(10));
          if (signal > 0) _exit(code == ExitCode::kZero ? 0 : 128 + signal);
        }
      }) {}

Interruptible::~Interruptible() {
  over_ = true;
  watcher_.join();
}

absl::Status WriteAtomically(const std::string& path, const std::string& text) {
  const std::string draft = path + ".new";
  std::ofstream file(draft);
  file << text;
  file.close();
  if (file && std::rename(draft.c_str(), path.c_str()) == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("cannot write ", path, ": ", std::generic_category().message(errno)));
}

}  // namespace fusion::server
