#ifndef SERVER_ENGINE_GROUP_DIRECTORY_H_
#define SERVER_ENGINE_GROUP_DIRECTORY_H_

#include <functional>
#include <map>
#include <memory>
#include <shared_mutex>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/engine/group_host.h"

namespace fusion::server {

// Finds each name's host, and passes it what the log delivers. Thread-safe.
class GroupDirectory final : public LogFollower {
 public:
  using Host = std::shared_ptr<GroupHost>;
  using Filter = std::function<bool(const std::string&)>;

  explicit GroupDirectory(HostContext* context) : context_(context) {}

  // Null when there is none.
  Host Find(const std::string& name) const;
  // Null when there is none and there are `limit` others.
  Host FindOrAdd(const std::string& name, size_t limit = SIZE_MAX);

  // Up to `count` hosts whose groups exist and pass `filter`, in order of name from after `name`.
  std::vector<Host> List(const std::string& name, size_t count, const Filter& filter) const;
  std::vector<Host> All() const;

  // Lets go of the hosts that have no group and no work.
  void Sweep();

  void Restore(state::v1::Snapshot snapshot, OnStatus done) override;
  void Deliver(LogEntry entry) override;
  std::vector<std::string> Names() const override;
  void Capture(const std::string& name, OnSnapshot done) override;
  void WithHistory(const std::string& name, HistoryWork work) override;

 private:
  void SweepLocked();

  HostContext* context_;
  mutable std::shared_mutex mutex_;
  std::map<std::string, Host> hosts_;
  // The same, for finding one.
  absl::flat_hash_map<absl::string_view, const Host*> index_;
};

}  // namespace fusion::server

#endif  // SERVER_ENGINE_GROUP_DIRECTORY_H_
