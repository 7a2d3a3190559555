#include "tests/server/engine/seeded_engine.h"

#include <algorithm>
#include <fstream>
#include <map>

#include "absl/strings/str_cat.h"
#include "config/daemon_config.h"
#include "config/set_key.h"
#include "fusion/state/v1/command.pb.h"
#include "server/store/database.h"

namespace fusion::testing {
namespace {

namespace fs = std::filesystem;

std::map<fs::path, uintmax_t> SizesIn(const fs::path& folder) {
  std::map<fs::path, uintmax_t> sizes;
  std::error_code gone;
  for (const auto& file : fs::directory_iterator(folder)) sizes[file] = file.file_size(gone);
  return sizes;
}

// RocksDB compacts on threads of its own, so the copy is made again until nothing moved during it.
void CopyAtOneInstant(const fs::path& from, const fs::path& to) {
  for (bool still = false; !still;) {
    fs::remove_all(to);
    const auto before = SizesIn(from / "db");
    std::error_code error;
    fs::copy(from, to, fs::copy_options::recursive, error);
    still = !error && SizesIn(from / "db") == before;
  }
}

// The file keeps its length, but not all pages from `start` on have reached the disk.
void ZeroSomePages(const fs::path& path, uint64_t start, core::Random random) {
  constexpr uint64_t kPage = 4096;
  const uint64_t size = fs::file_size(path);
  std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
  while (start < size) {
    const uint64_t bytes = std::min(size - start, kPage - start % kPage);
    if (random.Below(2) == 0) file.seekp(start) << std::string(bytes, '\0');
    start += bytes;
  }
}

}  // namespace

SeededEngine::SeededEngine(const std::vector<std::string>& settings, uint64_t seed)
    : random_(seed), config_(Configure(settings)) {
  Start();
}

SeededEngine::~SeededEngine() { Stop(); }

v1::DaemonConfig SeededEngine::Configure(const std::vector<std::string>& settings) const {
  v1::DaemonConfig config;
  config.set_data_dir(files_.Path(absl::StrCat("data-", crashes_)));
  // Snapshots follow the number of threads, and a seed must give the same run on every machine.
  config.set_threads(1);
  for (const std::string& setting : settings) EXPECT_OK(config::SetKey(setting, &config));
  return Must(config::ResolveDaemonConfig(config));
}

void SeededEngine::Start() {
  auto runtime = std::make_unique<SeededRuntime>(random_.Bits(), wall_time_);
  runtime_ = runtime.get();
  runtime_->on_sync = [this] {
    synced_log_ = WriteAheadLog();
    synced_bytes_ = fs::file_size(synced_log_);
  };
  synced_bytes_ = 0;
  engine_ = Must(server::Engine::Open(config_, std::move(runtime)));
  EXPECT_OK(engine_->Start());
}

void SeededEngine::Stop() {
  if (engine_ == nullptr) return;
  runtime_->Stall(std::nullopt);
  wall_time_ = runtime_->WallTime() + core::kSecond;
  engine_.reset();
}

void SeededEngine::Restart() {
  Stop();
  Start();
}

fs::path SeededEngine::WriteAheadLog() const {
  fs::path newest;
  for (const auto& file : fs::directory_iterator(fs::path(data_dir()) / "db")) {
    if (file.path().extension() == ".log") newest = std::max(newest, file.path());
  }
  return newest;
}

std::vector<std::string> SeededEngine::WritesInLog() const {
  const fs::path copy = files_.Path("copy");
  CopyAtOneInstant(data_dir(), copy);
  std::vector<std::string> groups;
  const auto note = [&](absl::string_view /*key*/, absl::string_view bytes) {
    state::v1::Command command;
    EXPECT_TRUE(command.ParseFromString(std::string(bytes)));
    if (command.has_ingest()) groups.push_back(command.group());
    return true;
  };
  EXPECT_OK(Must(server::Database::Open(copy / "db"))->Scan(server::Table::kLog, "", "", note));
  return groups;
}

void SeededEngine::Crash() {
  const fs::path old_dir = data_dir();
  const fs::path new_dir = files_.Path(absl::StrCat("data-", ++crashes_));
  CopyAtOneInstant(old_dir, new_dir);
  const fs::path log = new_dir / "db" / WriteAheadLog().filename();
  const uint64_t synced = WriteAheadLog() == synced_log_ ? synced_bytes_ : 0;
  if (config_.durability() != v1::DURABILITY_WRITTEN && random_.Below(3) == 0) {
    ZeroSomePages(log, synced, core::Random(random_.Bits()));
  } else {
    const double kept = random_.Below(2) == 0 ? 0 : random_.Uniform();
    fs::resize_file(log, synced + kept * (fs::file_size(log) - synced));
  }
  Stop();
  fs::remove_all(old_dir);
  config_.set_data_dir(new_dir);
  Start();
}

absl::Status SeededEngine::Reconfigure(const std::vector<std::string>& settings) {
  return engine_->Reconfigure(Configure(settings));
}

std::vector<v1::Decision> SeededEngine::History(const std::string& group) {
  std::vector<v1::Decision> decisions;
  v1::ListDecisionsRequest request;
  request.set_group(group);
  do {
    const v1::ListDecisionsResponse page = Must(Call<v1::ListDecisionsResponse>(request));
    decisions.insert(decisions.end(), page.decisions().begin(), page.decisions().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return decisions;
}

}  // namespace fusion::testing
