#ifndef SERVER_STORE_DEFERRED_CHANGES_H_
#define SERVER_STORE_DEFERRED_CHANGES_H_

#include <atomic>
#include <deque>
#include <mutex>
#include <vector>

#include "server/store/rocks.h"

namespace fusion::server {

// Changes that wait to be written, in their order, and that reads see meanwhile. Thread-safe.
class DeferredChanges {
 public:
  explicit DeferredChanges(Rocks* rocks) : rocks_(*rocks) {}

  // It leaves `changes` empty.
  void Add(std::vector<Change>& changes);
  size_t bytes() const { return bytes_; }

  // Writes them all, unless the disk fails. It needs both of the locks of Rocks.
  absl::Status Write();
  // Writes them and scans. What the disk refuses is visited in its place among the written keys.
  absl::Status Scan(Table table, absl::string_view from, absl::string_view to, bool backwards,
                    Database::Visitor visit);

 private:
  // What waits to be put into that range, in the order of a scan, because the disk has failed. It
  // needs `reopening`, which also keeps the result valid.
  std::vector<const Change*> Unwritten(Table table, absl::string_view from, absl::string_view to,
                                       bool backwards);

  Rocks& rocks_;
  std::mutex mutex_;
  std::deque<Change> waiting_;
  std::atomic<size_t> bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_DEFERRED_CHANGES_H_
