#ifndef SERVER_STORE_DISK_FAILURE_H_
#define SERVER_STORE_DISK_FAILURE_H_

#include <rocksdb/listener.h>

#include <atomic>
#include <mutex>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace fusion::server {

// Remembers that the disk has failed, in a write or in the background. Thread-safe.
class DiskFailure final : public rocksdb::EventListener {
 public:
  absl::Status Note(const rocksdb::Status& status) {
    if (status.ok()) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    failed_ = true;
    cause_ = absl::UnavailableError(
        absl::StrCat("the data directory cannot be written: ", status.ToString()));
    return cause_;
  }

  absl::Status Get() const {
    if (!failed_) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    return cause_;
  }

  void Clear() { failed_ = false; }

  void OnBackgroundError(rocksdb::BackgroundErrorReason /*reason*/,
                         rocksdb::Status* error) override {
    Note(*error).IgnoreError();
  }

  // That is left to Database::Resume.
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* automatic) override {
    *automatic = false;
  }

 private:
  mutable std::mutex mutex_;
  std::atomic<bool> failed_ = false;
  absl::Status cause_;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_DISK_FAILURE_H_
