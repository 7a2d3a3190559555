// How RocksDB is set up.

#ifndef SERVER_STORE_ROCKS_OPTIONS_H_
#define SERVER_STORE_ROCKS_OPTIONS_H_

#include <rocksdb/db.h>

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <vector>

namespace fusion::server {

inline constexpr uint64_t kMebibyte = 1 << 20;

// RocksDB's buffers and files are multiples of this unit. On a small disk it is smaller, so that a
// flush or a compaction still fits into the reserve.
struct DiskScale {
  explicit DiskScale(const std::filesystem::path& folder);

  uint64_t unit = 32 * kMebibyte;
  uint64_t reserve = 32 * unit;
};

rocksdb::DBOptions DatabaseOptions();
// In the order of Table.
std::vector<rocksdb::ColumnFamilyDescriptor> TableDescriptors(uint64_t unit);

// Until it is called with null, a copy that this thread makes of a database with those options
// fails at its next file once `cancel` is true.
void CancelCopiesBy(const std::atomic<bool>* cancel);

}  // namespace fusion::server

#endif  // SERVER_STORE_ROCKS_OPTIONS_H_
