#include "server/store/compaction.h"

#include <rocksdb/convenience.h>

#include <vector>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

struct KeyRange {
  std::string from;
  std::string to;
};

uint64_t BytesOnDisk(Rocks& rocks, Table table, const KeyRange& keys) {
  const rocksdb::Range range(keys.from, keys.to);
  uint64_t bytes = 0;
  rocks.db().GetApproximateSizes(rocks.Handle(table), &range, 1, &bytes).PermitUncheckedError();
  return bytes;
}

// Finds the keys with `prefix` before the first that has a value. Files of the history that hold
// nothing else are deleted at once, which needs no room.
absl::StatusOr<KeyRange> DropErased(Rocks& rocks, Table table, const std::string& prefix) {
  const std::lock_guard alone(rocks.writing());
  KeyRange erased = {prefix, prefix + '\xff'};
  const std::string end = erased.to;
  FUSION_RETURN_IF_ERROR(rocks.Scan(table, prefix, end, false, [&](auto key, auto /*value*/) {
    erased.to = std::string(key);
    return false;
  }));
  if (table != Table::kHistory || BytesOnDisk(rocks, table, erased) < rocks.scale().unit) {
    return erased;
  }
  // One of those files may be the only one to say that keys in another were erased.
  const Change again = {Change::kEraseUpTo, table, erased.from, erased.to};
  FUSION_ASSIGN_OR_RETURN(rocksdb::WriteBatch batch, rocks.BatchOf({&again, 1}));
  FUSION_RETURN_IF_ERROR(rocks.Write(batch));
  FUSION_RETURN_IF_ERROR(rocks.failure().Note(rocks.db().SyncWAL()));
  const rocksdb::Slice from = erased.from;
  const rocksdb::Slice to = erased.to;
  FUSION_RETURN_IF_ERROR(FromRocks(rocksdb::DeleteFilesInRange(&rocks.db(), rocks.Handle(table),
                                                               &from, &to, /*include_end=*/false)));
  return erased;
}

}  // namespace

absl::Status CompactErased(Rocks& rocks, Table table, const std::set<std::string>& prefixes) {
  std::vector<KeyRange> ranges;
  for (const std::string& prefix : prefixes) {
    FUSION_ASSIGN_OR_RETURN(KeyRange erased, DropErased(rocks, table, prefix));
    if (erased.from == erased.to) continue;
    // Neighbours share files, which should be written anew only once.
    if (!ranges.empty() &&
        BytesOnDisk(rocks, table, {ranges.back().to, erased.from}) < 2 * rocks.scale().unit) {
      ranges.back().to = std::move(erased.to);
    } else {
      ranges.push_back(std::move(erased));
    }
  }
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.allow_write_stall = true;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  for (const KeyRange& range : ranges) {
    const rocksdb::Slice from = range.from;
    const rocksdb::Slice to = range.to;
    FUSION_RETURN_IF_ERROR(
        FromRocks(rocks.db().CompactRange(options, rocks.Handle(table), &from, &to)));
  }
  return absl::OkStatus();
}

}  // namespace fusion::server
