#include "server/store/deferred_changes.h"

#include <algorithm>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

// A write ends with the change that passes this, so that its copies stay in the cache.
constexpr size_t kBytesPerWrite = 64 << 10;

}  // namespace

void DeferredChanges::Add(std::vector<Change>& changes) {
  const std::lock_guard lock(mutex_);
  bytes_ += BytesOf(changes);
  std::ranges::move(changes, std::back_inserter(waiting_));
  changes.clear();
}

absl::Status DeferredChanges::Write() {
  while (bytes_ > 0) {
    FUSION_RETURN_IF_ERROR(rocks_.failure().Get());
    std::unique_lock lock(mutex_);
    // They stay first in the queue until they are written, and others are only added behind them.
    std::vector<const Change*> oldest;
    size_t bytes = 0;
    for (const Change& change : waiting_) {
      oldest.push_back(&change);
      bytes += BytesOf({&change, 1});
      if (bytes >= kBytesPerWrite) break;
    }
    lock.unlock();
    rocksdb::WriteBatch batch(bytes + 16);
    for (const Change* change : oldest) FUSION_RETURN_IF_ERROR(rocks_.AddTo(batch, *change));
    FUSION_RETURN_IF_ERROR(rocks_.Write(batch));
    lock.lock();
    bytes_ -= bytes;
    waiting_.erase(waiting_.begin(), waiting_.begin() + std::ssize(oldest));
  }
  return absl::OkStatus();
}

std::vector<const Change*> DeferredChanges::Unwritten(Table table, absl::string_view from,
                                                      absl::string_view to, bool backwards) {
  std::vector<const Change*> puts;
  if (bytes_ == 0) return puts;
  const std::lock_guard alone(rocks_.writing());
  if (Write().ok()) return puts;
  const std::lock_guard lock(mutex_);
  for (const Change& change : waiting_) {
    if (change.kind == Change::kPut && change.table == table && change.key >= from &&
        (to.empty() || change.key < to)) {
      puts.push_back(&change);
    }
  }
  // Of those with one key, the newest counts.
  std::ranges::reverse(puts);
  std::ranges::stable_sort(puts, [&](const Change* a, const Change* b) {
    return backwards ? b->key < a->key : a->key < b->key;
  });
  const auto same_key = [](const Change* a, const Change* b) { return a->key == b->key; };
  puts.erase(std::unique(puts.begin(), puts.end(), same_key), puts.end());
  return puts;
}

absl::Status DeferredChanges::Scan(Table table, absl::string_view from, absl::string_view to,
                                   bool backwards, Database::Visitor visit) {
  const std::shared_lock lock(rocks_.reopening());
  const std::vector<const Change*> unwritten = Unwritten(table, from, to, backwards);
  auto next = unwritten.begin();
  bool going = true;
  FUSION_RETURN_IF_ERROR(
      rocks_.Scan(table, from, to, backwards, [&](absl::string_view key, absl::string_view value) {
        for (; next != unwritten.end() && (backwards ? (*next)->key >= key : (*next)->key <= key);
             ++next) {
          going = visit((*next)->key, (*next)->operand);
          if (!going) return false;
          if ((*next)->key != key) continue;
          ++next;
          return true;
        }
        going = visit(key, value);
        return going;
      }));
  for (; going && next != unwritten.end(); ++next) going = visit((*next)->key, (*next)->operand);
  return absl::OkStatus();
}

}  // namespace fusion::server
