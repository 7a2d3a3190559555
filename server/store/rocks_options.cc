#include "server/store/rocks_options.h"

#include <rocksdb/cache.h>
#include <rocksdb/file_system.h>
#include <rocksdb/memtablerep.h>
#include <rocksdb/table.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cstdio>

namespace fusion::server {
namespace {

// RocksDB's own log file would abort the process once the disk is full. What matters in it reaches
// the operator as a status anyway.
class DebugLogger final : public rocksdb::Logger {
 public:
  DebugLogger() : Logger(rocksdb::WARN_LEVEL) {}

  using Logger::Logv;
  void LogHeader(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(const char* format, va_list arguments) override {
    char line[512];
    std::vsnprintf(line, sizeof(line), format, arguments);
    spdlog::debug("RocksDB: {}", line);
  }
};

// RocksDB cannot cancel a checkpoint, but gives one up if a file cannot be opened for copying.
class CancellableFiles final : public rocksdb::FileSystemWrapper {
 public:
  CancellableFiles() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "CancellableFiles"; }
  rocksdb::IOStatus NewSequentialFile(const std::string& f, const rocksdb::FileOptions& file_opts,
                                      std::unique_ptr<rocksdb::FSSequentialFile>* r,
                                      rocksdb::IODebugContext* dbg) override {
    if (cancel != nullptr && *cancel) return rocksdb::IOStatus::IOError("cancelled");
    return target()->NewSequentialFile(f, file_opts, r, dbg);
  }

  // Set while this thread makes a checkpoint.
  static inline thread_local const std::atomic<bool>* cancel = nullptr;
};

}  // namespace

DiskScale::DiskScale(const std::filesystem::path& folder) {
  std::error_code unknown;  // It then reads as the largest number.
  const uint64_t capacity = std::filesystem::space(folder, unknown).capacity;
  if (capacity == 0) return;
  unit = std::clamp(capacity / 256, kMebibyte / 4, unit);
  reserve = std::min(32 * unit, capacity / 4);
}

rocksdb::DBOptions DatabaseOptions() {
  static rocksdb::Env* const environment =
      rocksdb::NewCompositeEnv(std::make_shared<CancellableFiles>()).release();
  rocksdb::DBOptions options;
  options.env = environment;
  // The default would drop acknowledged writes behind a damaged one without a word.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.max_open_files = 512;
  options.allow_fallocate = false;
  options.max_bgerror_resume_count = 0;
  options.info_log = std::make_shared<DebugLogger>();
  options.stats_dump_period_sec = 0;
  // A backup should not tell which machine wrote it.
  options.db_host_id = "";
  options.enable_write_thread_adaptive_yield = false;
  options.allow_concurrent_memtable_write = false;
  return options;
}

std::vector<rocksdb::ColumnFamilyDescriptor> TableDescriptors(uint64_t unit) {
  rocksdb::BlockBasedTableOptions blocks;
  blocks.block_cache = rocksdb::NewLRUCache(16 * kMebibyte);
  blocks.block_size = 16 << 10;
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(blocks));
  options.write_buffer_size = unit;
  options.target_file_size_base = 2 * unit;
  options.max_bytes_for_level_base = 8 * unit;
  options.max_compaction_bytes = 24 * unit;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  // Nearly all of the data is doubles, which do not compress.
  options.compression = rocksdb::kNoCompression;
  // The log is hardly read but at a start, so its new rows are sorted only when they are flushed.
  // Such a table cannot be scanned backwards.
  rocksdb::ColumnFamilyOptions log = options;
  log.memtable_factory = std::make_shared<rocksdb::VectorRepFactory>();
  return {{rocksdb::kDefaultColumnFamilyName, options}, {"log", log}, {"history", options}};
}

void CancelCopiesBy(const std::atomic<bool>* cancel) { CancellableFiles::cancel = cancel; }

}  // namespace fusion::server
