#include "server/store/data_directory.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"

namespace fusion::server {
namespace {

namespace fs = std::filesystem;

constexpr absl::string_view kFormatPrefix = "fusiond data format ";
constexpr char kFormatFile[] = "FORMAT";
constexpr char kClusterFile[] = "CLUSTER";
constexpr char kLastBackupFile[] = "LAST_BACKUP";
constexpr char kDatabase[] = "db";
// A database is made under this name, so that a crash never leaves half of one under the other.
constexpr char kNewDatabase[] = "db.new";

void ThrowLastError(const char* what, const fs::path& path) {
  throw fs::filesystem_error(what, path, std::error_code(errno, std::generic_category()));
}

// The file system's errors are exceptions inside this file, and values outside it.
template <typename Action>
auto Guarded(const std::string& context, Action action) -> decltype(action()) {
  absl::Status status;
  try {
    auto result = action();
    if (result.ok()) return result;
    if constexpr (std::is_same_v<decltype(result), absl::Status>) {
      status = result;
    } else {
      status = result.status();
    }
  } catch (const fs::filesystem_error& error) {
    status = absl::FailedPreconditionError(
        absl::StrCat(error.path1().string(), ": ", error.code().message()));
  }
  return core::WithContext(status, context);
}

void SyncPath(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const bool synced = descriptor >= 0 && fsync(descriptor) == 0;
  if (descriptor >= 0) close(descriptor);
  if (!synced) ThrowLastError("fsync", path);
}

void RenameDurably(const fs::path& from, const fs::path& to) {
  SyncPath(from);
  fs::rename(from, to);
  SyncPath(fs::absolute(to).parent_path());
}

void WriteLine(const fs::path& path, const std::string& line) {
  const fs::path draft = path.string() + ".new";
  if (!(std::ofstream(draft) << line << std::endl)) ThrowLastError("write", draft);
  RenameDurably(draft, path);
}

void WriteFormat(const fs::path& folder) {
  WriteLine(folder / kFormatFile, absl::StrCat(kFormatPrefix, kFormatVersion));
}

// Empty for a single daemon's.
std::string ClusterOf(const fs::path& folder) {
  std::string cluster;
  if (fs::exists(folder / kClusterFile) && !(std::ifstream(folder / kClusterFile) >> cluster)) {
    ThrowLastError("read", folder / kClusterFile);
  }
  return cluster;
}

// Readings are nobody else's business.
void MakePrivateFolder(const fs::path& folder) {
  if (fs::create_directories(folder)) fs::permissions(folder, fs::perms::owner_all);
}

absl::Status Damaged(absl::string_view cause) {
  return absl::DataLossError(
      absl::StrCat("it is damaged, and was left as it is; restore a backup. The cause: ", cause));
}

// Refuses one that this release cannot read.
absl::StatusOr<uint32_t> ReadFormat(const fs::path& folder) {
  std::ifstream file(folder / kFormatFile);
  if (!file) ThrowLastError("open", folder / kFormatFile);
  char buffer[64] = {};
  file.getline(buffer, sizeof(buffer));
  absl::string_view line = buffer;
  uint32_t version = 0;
  if (!absl::ConsumePrefix(&line, kFormatPrefix) || !absl::SimpleAtoi(line, &version) ||
      version == 0) {
    return Damaged(absl::StrCat("FORMAT reads ", core::Quoted(buffer)));
  }
  FUSION_RETURN_IF_ERROR(CheckFormatVersion("it", version));
  return version;
}

absl::Status CheckDatabase(const fs::path& folder) {
  if (!fs::exists(folder / kDatabase)) return Damaged("the folder db is missing");
  const absl::Status status = Database::Verify(folder / kDatabase);
  return status.ok() ? status : Damaged(status.message());
}

absl::Status Prepare(const fs::path& folder) {
  if (!fs::exists(folder / kFormatFile)) {
    if (fs::exists(folder / kDatabase)) return Damaged("it has a folder db, but no file FORMAT");
    fs::remove_all(folder / kNewDatabase);
    FUSION_RETURN_IF_ERROR(Database::Create(folder / kNewDatabase));
    WriteFormat(folder);
  }
  FUSION_ASSIGN_OR_RETURN(const uint32_t format, ReadFormat(folder));
  if (fs::exists(folder / kNewDatabase) && !fs::exists(folder / kDatabase)) {
    RenameDurably(folder / kNewDatabase, folder / kDatabase);
  }
  FUSION_RETURN_IF_ERROR(CheckDatabase(folder));
  // What an earlier format stored is read as it is. But its release must refuse what comes now.
  if (format < kFormatVersion) WriteFormat(folder);
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckFormatVersion(absl::string_view what, uint32_t version) {
  if (version <= kFormatVersion) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(what, " has format ", version,
                                                    ", which is newer than this release's ",
                                                    kFormatVersion, "; run a later release"));
}

// On the folder itself, so that taking it writes nothing. It ends with the process.
class DataDirectory::Lock {
 public:
  static absl::StatusOr<std::unique_ptr<Lock>> Take(const fs::path& folder) {
    auto lock = std::make_unique<Lock>();
    lock->descriptor_ = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (lock->descriptor_ < 0) ThrowLastError("open", folder);
    if (flock(lock->descriptor_, LOCK_EX | LOCK_NB) == 0) return lock;
    if (errno != EWOULDBLOCK) ThrowLastError("lock", folder);
    return absl::FailedPreconditionError(
        "it is locked, in use by another fusiond; stop that one, or pass another --data-dir");
  }

  ~Lock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

 private:
  int descriptor_ = -1;
};

DataDirectory::DataDirectory(fs::path path, std::unique_ptr<Lock> lock,
                             std::unique_ptr<Database> database)
    : path_(std::move(path)), lock_(std::move(lock)), database_(std::move(database)) {}

DataDirectory::~DataDirectory() = default;

absl::StatusOr<std::unique_ptr<DataDirectory>> DataDirectory::Open(const fs::path& path) {
  return Guarded(absl::StrCat("cannot open the data directory ", path.string()),
                 [&]() -> absl::StatusOr<std::unique_ptr<DataDirectory>> {
                   MakePrivateFolder(path);
                   FUSION_ASSIGN_OR_RETURN(auto lock, Lock::Take(path));
                   FUSION_RETURN_IF_ERROR(Prepare(path));
                   FUSION_ASSIGN_OR_RETURN(auto database, Database::Open(path / kDatabase));
                   return std::unique_ptr<DataDirectory>(
                       new DataDirectory(path, std::move(lock), std::move(database)));
                 });
}

absl::Status DataDirectory::Restore(const fs::path& backup, const fs::path& path) {
  FUSION_RETURN_IF_ERROR(Guarded(absl::StrCat("cannot read the backup ", backup.string()), [&] {
    FUSION_RETURN_IF_ERROR(Lock::Take(backup).status());
    FUSION_RETURN_IF_ERROR(ReadFormat(backup).status());
    if (!ClusterOf(backup).empty()) {
      return absl::FailedPreconditionError(
          "it is the data directory of a cluster's daemon, which holds no groups; use one that "
          "`fusionctl backup` made");
    }
    return CheckDatabase(backup);
  }));
  return Guarded(absl::StrCat("cannot restore into ", path.string()), [&]() -> absl::Status {
    MakePrivateFolder(path);
    FUSION_ASSIGN_OR_RETURN(const auto lock, Lock::Take(path));
    if (fs::exists(path / kFormatFile) || fs::exists(path / kDatabase)) {
      return absl::FailedPreconditionError(
          "it holds data already; to serve that data, leave out --restore, and else move it away "
          "or "
          "pass another --data-dir");
    }
    fs::remove_all(path / kNewDatabase);
    fs::copy(backup / kDatabase, path / kNewDatabase, fs::copy_options::recursive);
    for (const auto& file : fs::directory_iterator(path / kNewDatabase)) SyncPath(file);
    WriteFormat(path);
    RenameDurably(path / kNewDatabase, path / kDatabase);
    return absl::OkStatus();
  });
}

absl::Status DataDirectory::Claim(const std::string& cluster) {
  return Guarded(absl::StrCat("cannot use the data directory ", path_.string()), [&] {
    const std::string owner = ClusterOf(path_);
    if (owner == cluster) return absl::OkStatus();
    if (!owner.empty()) {
      return absl::FailedPreconditionError(absl::StrCat(
          "it belongs to a daemon of the cluster ", core::Quoted(owner), "; ",
          cluster.empty() ? "pass --nats" : "check cluster.name", ", or pass another --data-dir"));
    }
    for (const Table table : {Table::kSnapshots, Table::kLog}) {
      FUSION_ASSIGN_OR_RETURN(const bool empty, database_->IsEmpty(table));
      if (empty) continue;
      return absl::FailedPreconditionError(
          "it holds a single daemon's groups; to move them into the cluster, pass another "
          "--data-dir, and this one or a backup as --restore");
    }
    return HandTo(cluster);
  });
}

absl::Status DataDirectory::HandTo(const std::string& cluster) {
  return Guarded("cannot mark it as the cluster's", [&] {
    WriteLine(path_ / kClusterFile, cluster);
    return absl::OkStatus();
  });
}

int64_t DataDirectory::LastBackup() const {
  int64_t time = 0;
  return std::ifstream(path_ / kLastBackupFile) >> time ? time : 0;
}

absl::Status DataDirectory::NoteBackup(int64_t time) {
  return Guarded("cannot note the backup's time", [&] {
    WriteLine(path_ / kLastBackupFile, absl::StrCat(time));
    return absl::OkStatus();
  });
}

absl::StatusOr<uint64_t> DataDirectory::BackUp(
    const fs::path& path, const std::function<absl::Status(Database&)>& complete) {
  const fs::path draft = path.parent_path() / "unfinished";
  auto size = Guarded("cannot back up", [&]() -> absl::StatusOr<uint64_t> {
    fs::remove_all(draft);
    MakePrivateFolder(draft);
    FUSION_RETURN_IF_ERROR(database_->CopyTo(draft / kDatabase));
    if (complete) {
      FUSION_ASSIGN_OR_RETURN(const auto copy, Database::Open(draft / kDatabase));
      FUSION_RETURN_IF_ERROR(complete(*copy));
      FUSION_RETURN_IF_ERROR(copy->Flush());
    }
    WriteFormat(draft);
    uint64_t bytes = 0;
    for (const auto& file : fs::recursive_directory_iterator(draft)) {
      if (file.is_regular_file()) bytes += file.file_size();
    }
    RenameDurably(draft, path);
    return bytes;
  });
  std::error_code ignored;
  fs::remove_all(draft, ignored);
  return size;
}

}  // namespace fusion::server
