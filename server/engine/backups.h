#ifndef SERVER_ENGINE_BACKUPS_H_
#define SERVER_ENGINE_BACKUPS_H_

#include <atomic>
#include <string>

#include "fusion/v1/service.pb.h"
#include "server/engine/host_context.h"
#include "server/store/data_directory.h"

namespace fusion::server {

// Makes backups, one at a time, on a thread of their own. Thread-safe.
class Backups {
 public:
  Backups(DataDirectory* data, const HostContext* context)
      : data_(*data), context_(*context), last_(data->LastBackup()) {}

  // Into a new folder within `folder`, which is named after the time.
  void Make(std::string folder, Cancellation cancellation, Reply<v1::BackupResponse> reply);
  // When the last one that succeeded began, before a restart too, or 0.
  core::Nanos last() const { return last_; }

 private:
  DataDirectory& data_;
  const HostContext& context_;
  std::atomic<bool> under_way_ = false;
  std::atomic<core::Nanos> last_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_BACKUPS_H_
