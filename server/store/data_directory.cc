#include "server/store/data_directory.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"
#include "server/store/salvage_report.h"
#include "server/store/write_ahead_log.h"

namespace fusion::server {
namespace {

namespace fs = std::filesystem;

constexpr absl::string_view kFormatPrefix = "fusiond data format ";
constexpr char kFormatFile[] = "FORMAT";
constexpr char kClusterFile[] = "CLUSTER";
constexpr char kLastBackupFile[] = "LAST_BACKUP";
constexpr char kTornFile[] = "TORN";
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

// Nothing for a sound database, and the first flaw of one that is sound up to a flaw in its log.
absl::StatusOr<std::optional<LogStretch>> Examine(const fs::path& folder) {
  if (!fs::exists(folder / kDatabase)) return Damaged("the folder db is missing");
  const WriteAheadLog log(folder / kDatabase);
  absl::Status status = Database::Verify(folder / kDatabase);
  if (status.ok() && !log.FirstFlaw(WriteAheadLog::Checksums::kSkip)) return std::nullopt;
  const std::optional<LogStretch> flaw = log.FirstFlaw(WriteAheadLog::Checksums::kCheck);
  if (flaw) status = Database::Verify(folder / kDatabase, Database::Extent::kUpToFlaw);
  if (!status.ok()) return Damaged(status.message());
  return flaw;
}

std::string PlaceOf(const WriteAheadLog& log, LogPlace place) {
  return absl::StrCat("byte ", place.offset, " of db/", log.PathOf(place.file).filename().string());
}

// A cut would leave some tables ahead of others.
absl::Status CheckSalvageable(const WriteAheadLog& log, const LogStretch& flaw) {
  if (!log.MayBeFlushedBeyond(flaw.start)) return absl::OkStatus();
  return Damaged(absl::StrCat("Corruption in the log at ", PlaceOf(log, flaw.start),
                              ", before writes that the tables already hold"));
}

absl::Status NeedsSalvage(const fs::path& folder, const LogStretch& flaw) {
  const WriteAheadLog log(folder / kDatabase);
  FUSION_RETURN_IF_ERROR(CheckSalvageable(log, flaw));
  return absl::DataLossError(absl::StrCat(
      "it is damaged, and was left as it is. Corruption in the log at ", PlaceOf(log, flaw.start),
      ", where writes may have been acknowledged. Restore a backup, or keep all before that place "
      "with: fusiond --salvage --data-dir ",
      folder.string()));
}

// The flaw goes last, so that a cut which is interrupted is made again.
void Cut(const WriteAheadLog& log, LogPlace place) {
  for (const LogPlace& end : log.CutsAt(place)) {
    fs::resize_file(log.PathOf(end.file), end.offset);
    SyncPath(log.PathOf(end.file));
  }
}

absl::Status CheckAndCutTornWrites(const fs::path& folder) {
  FUSION_ASSIGN_OR_RETURN(const std::optional<LogStretch> flaw, Examine(folder));
  const WriteAheadLog log(folder / kDatabase);
  const std::optional<LogPlace> synced = SyncMark::Read(folder / kDatabase);
  if (flaw && (flaw->kind != LogStretch::kUnwritten || !synced || flaw->start < *synced)) {
    return NeedsSalvage(folder, *flaw);
  }
  if (synced && log.EndsBefore(*synced)) {
    spdlog::error("the log was synced up to {}, but ends sooner: acknowledged writes may be lost",
                  PlaceOf(log, *synced));
  }
  if (!flaw) return absl::OkStatus();
  log.CopyFrom(flaw->start, folder / kTornFile);
  Cut(log, flaw->start);
  spdlog::warn(
      "the log was torn at {}, after the last acknowledged write; the rest was moved to {}",
      PlaceOf(log, flaw->start), (folder / kTornFile).string());
  return absl::OkStatus();
}

// Makes a data directory within `folder` that is as `folder` is now. Tables' files never change, so
// the two share them.
fs::path KeepCopy(const fs::path& folder) {
  fs::path copy;
  for (int number = 1; copy.empty() || fs::exists(copy); ++number) {
    copy = folder / absl::StrCat("before-salvage-", number);
  }
  const fs::path draft = folder / "before-salvage.new";
  fs::remove_all(draft);
  MakePrivateFolder(draft / kDatabase);
  for (const auto& file : fs::directory_iterator(folder / kDatabase)) {
    const fs::path twin = draft / kDatabase / file.path().filename();
    std::error_code unlinked;
    if (file.path().extension() == ".sst") fs::create_hard_link(file, twin, unlinked);
    if (!fs::exists(twin)) fs::copy(file, twin);
    SyncPath(twin);
  }
  SyncPath(draft / kDatabase);
  for (const char* name : {kFormatFile, kClusterFile}) {
    if (!fs::exists(folder / name)) continue;
    fs::copy(folder / name, draft / name);
    SyncPath(draft / name);
  }
  RenameDurably(draft, copy);
  return copy;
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
  FUSION_RETURN_IF_ERROR(CheckAndCutTornWrites(folder));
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
  FUSION_RETURN_IF_ERROR(
      Guarded(absl::StrCat("cannot read the backup ", backup.string()), [&]() -> absl::Status {
        FUSION_RETURN_IF_ERROR(Lock::Take(backup).status());
        FUSION_RETURN_IF_ERROR(ReadFormat(backup).status());
        if (!ClusterOf(backup).empty()) {
          return absl::FailedPreconditionError(
              "it is the data directory of a cluster's daemon, which holds no groups; use one that "
              "`fusionctl backup` made");
        }
        FUSION_ASSIGN_OR_RETURN(const std::optional<LogStretch> flaw, Examine(backup));
        return flaw ? NeedsSalvage(backup, *flaw) : absl::OkStatus();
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

absl::StatusOr<std::string> DataDirectory::Salvage(const fs::path& path) {
  return Guarded(
      absl::StrCat("cannot salvage ", path.string()), [&]() -> absl::StatusOr<std::string> {
        FUSION_ASSIGN_OR_RETURN(const auto lock, Lock::Take(path));
        FUSION_RETURN_IF_ERROR(ReadFormat(path).status());
        FUSION_ASSIGN_OR_RETURN(const std::optional<LogStretch> flaw, Examine(path));
        if (!flaw) return "The data directory is sound, and was left as it is.";
        const WriteAheadLog log(path / kDatabase);
        FUSION_RETURN_IF_ERROR(CheckSalvageable(log, *flaw));
        const fs::path copy = KeepCopy(path);
        const std::string report =
            absl::StrCat("The log was cut at ", PlaceOf(log, flaw->start), ".\n",
                         DescribeLoss(log, flaw->start), "The directory as it was is in ",
                         copy.string(), ", with this report in its file DROPPED.");
        WriteLine(copy / "DROPPED", report);
        SyncMark::Remove(path / kDatabase);
        Cut(log, flaw->start);
        return report;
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
    const fs::path& path, const std::atomic<bool>& cancel,
    const std::function<absl::Status(Database&)>& complete) {
  const fs::path draft = path.parent_path() / "unfinished";
  auto size = Guarded("cannot back up", [&]() -> absl::StatusOr<uint64_t> {
    fs::remove_all(draft);
    MakePrivateFolder(draft);
    FUSION_RETURN_IF_ERROR(database_->CopyTo(draft / kDatabase, cancel));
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
