#include "server/engine/group_directory.h"

#include <mutex>
#include <utility>

namespace fusion::server {

GroupDirectory::Host GroupDirectory::Find(const std::string& name) const {
  const std::shared_lock lock(mutex_);
  const auto found = index_.find(name);
  return found == index_.end() ? nullptr : *found->second;
}

GroupDirectory::Host GroupDirectory::FindOrAdd(const std::string& name, size_t limit) {
  if (Host host = Find(name); host != nullptr && host->exists()) return host;
  const std::lock_guard lock(mutex_);
  if (const auto found = hosts_.find(name); found != hosts_.end()) {
    // A host that is idle and has no group holds no place under the limit.
    if (hosts_.size() <= limit || found->second->exists() || found->second.use_count() > 1) {
      return found->second;
    }
  }
  if (hosts_.size() >= limit && hosts_.size() > static_cast<size_t>(context_->groups)) {
    SweepLocked();
  }
  if (hosts_.size() >= limit) return nullptr;
  auto& [key, host] = *hosts_.try_emplace(name).first;
  if (host == nullptr) host = GroupHost::Create(name, context_);
  index_[key] = &host;
  return host;
}

std::vector<GroupDirectory::Host> GroupDirectory::List(const std::string& name, size_t count,
                                                       const Filter& filter) const {
  std::vector<Host> listed;
  const std::shared_lock lock(mutex_);
  for (auto host = hosts_.upper_bound(name); host != hosts_.end() && listed.size() < count;
       ++host) {
    if (host->second->exists() && (!filter || filter(host->first))) listed.push_back(host->second);
  }
  return listed;
}

std::vector<GroupDirectory::Host> GroupDirectory::All() const {
  std::vector<Host> all;
  const std::shared_lock lock(mutex_);
  all.reserve(hosts_.size());
  for (const auto& [name, host] : hosts_) all.push_back(host);
  return all;
}

void GroupDirectory::Sweep() {
  const std::lock_guard lock(mutex_);
  if (hosts_.size() > static_cast<size_t>(context_->groups)) SweepLocked();
}

void GroupDirectory::SweepLocked() {
  // All work for a host holds a reference to it, and a new one is given only under the lock.
  std::erase_if(hosts_, [this](const auto& entry) {
    const bool unused = entry.second.use_count() == 1 && !entry.second->exists();
    if (unused) index_.erase(entry.first);
    return unused;
  });
}

void GroupDirectory::Restore(state::v1::Snapshot snapshot, OnStatus done) {
  const Host host = FindOrAdd(snapshot.group());
  host->Restore(std::move(snapshot), std::move(done));
}

void GroupDirectory::Deliver(LogEntry entry) {
  const Host host = FindOrAdd(entry.command.group());
  host->Deliver(std::move(entry));
}

std::vector<std::string> GroupDirectory::Names() const {
  std::vector<std::string> names;
  const std::shared_lock lock(mutex_);
  names.reserve(hosts_.size());
  for (const auto& [name, host] : hosts_) names.push_back(name);
  return names;
}

void GroupDirectory::Capture(const std::string& name, OnSnapshot done) {
  FindOrAdd(name)->Read([done = std::move(done)](const GroupMachine& machine) mutable {
    const absl::Status written = machine.exists() ? machine.history().Commit() : absl::OkStatus();
    if (!written.ok()) return done(written);
    done(machine.TakeSnapshot());
  });
}

void GroupDirectory::WithHistory(const std::string& name, HistoryWork work) {
  const Host host = Find(name);
  if (host == nullptr) return work(NoSuchGroup(name));
  host->Read([work = std::move(work)](const GroupMachine& machine) mutable {
    const absl::Status written =
        machine.exists() ? machine.history().Commit() : NoSuchGroup(machine.name());
    if (!written.ok()) return work(written);
    work(HistoryAtRest{machine.history(), machine.group().pipeline().steps(), machine.rewinds()});
  });
}

}  // namespace fusion::server
