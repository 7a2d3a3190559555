#include <gmock/gmock.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "absl/cleanup/cleanup.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/status.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

// Mounts a small disk that only this thread and its children see.
bool MountSmallDisk(const std::string& folder, const char* options = "size=16m") {
  // Finds the build first. In a chroot, /proc/self/exe names the outer path after an unshare.
  BuildPath("");
  if (unshare(CLONE_NEWNS) != 0) {
    const uid_t user = getuid();
    const gid_t group = getgid();
    if (unshare(CLONE_NEWUSER | CLONE_NEWNS) != 0) return false;
    std::ofstream("/proc/self/setgroups") << "deny";
    std::ofstream("/proc/self/uid_map") << user << " " << user << " 1";
    std::ofstream("/proc/self/gid_map") << group << " " << group << " 1";
  }
  return mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0 &&
         mount("small", folder.c_str(), "tmpfs", 0, options) == 0;
}

TEST(FullDisk, RefusesWritesServesReadsAndRecoversWhenSpaceReturns) {
  const TempDir disk;
  if (!MountSmallDisk(disk.Path(""))) GTEST_SKIP() << "this user may not mount a file system";
  const absl::Cleanup unmount = [&] { umount2(disk.Path("").c_str(), MNT_DETACH); };
  Daemon daemon({"--data-dir", disk.Path("data"), "--set", "defaults.selection.enabled=false"});
  const client::Client client = daemon.Connect({.give_up_after = absl::Seconds(20)});
  Reference reference(SettingsOf("selection { enabled: false }"));
  int steps = 0;
  const auto write = [&] {
    absl::Status status = client.Ingest(Frames(steps, 100)).status();
    if (status.ok()) {
      reference.Apply(Frames(steps, 100));
      steps += 100;
    }
    return status;
  };

  for (int round = 0; round < 2; ++round) {
    ASSERT_OK(write());
    const size_t logged = daemon.process().Err().size();
    disk.Write("ballast", std::string(16 << 20, 'x'));
    absl::Status refusal;
    for (int attempt = 0; attempt < 10 && refusal.ok(); ++attempt) refusal = write();
    EXPECT_EQ(refusal.code(), absl::StatusCode::kUnavailable);
    EXPECT_THAT(refusal, FailsWith("No space left"));
    EXPECT_THAT(write(), FailsWith("No space left"));
    EXPECT_EQ(Must(client.GetGroup(kGroup)).steps(), steps);
    EXPECT_FALSE(Must(client.DecisionsBetween(kGroup, 0, 0)).empty());

    // The daemon logs this once a try to recover has failed too.
    ASSERT_TRUE(Eventually([&] {
      return absl::StrContains(daemon.process().Err().substr(logged), "writes are refused");
    }));
    std::filesystem::remove(disk.Path("ballast"));
    ASSERT_TRUE(Eventually([&] { return write().ok(); })) << daemon.process().Err();
  }
  daemon.Kill();
  daemon.Start();
  EXPECT_EQ(FirstDifference(Must(client.DecisionsBetween(kGroup, 0, 0)), reference.decisions()),
            "");
}

TEST(FullDisk, ReadsHaveAcknowledgedStepsThatTheHistoryCouldNotStore) {
  Daemon daemon({"--set", "defaults.selection.enabled=false"});
  const client::Client client = daemon.Connect();
  Reference reference(SettingsOf("selection { enabled: false }"));
  const auto write = [&](const v1::IngestRequest& request) {
    Must(client.Ingest(request));
    reference.Apply(request);
  };
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit = {bytes, RLIM_INFINITY};
    return prlimit(daemon.process().pid(), RLIMIT_FSIZE, &limit, nullptr) == 0;
  };
  const auto difference = [&] {
    return FirstDifference(Must(client.DecisionsBetween(kGroup, 0, 0)), reference.decisions());
  };
  write(Frames(0, 10));
  // The next write's frames fit into the log, and its steps do not fit into the history.
  ASSERT_TRUE(limit_files(64 << 10));
  write(Frames(10, 1000));
  EXPECT_EQ(difference(), "");
  EXPECT_EQ(Must(client.ExplainDecision(kGroup, At(900))).decision().time_ns(), At(900));

  ASSERT_TRUE(limit_files(RLIM_INFINITY));
  ASSERT_TRUE(Eventually([&] { return client.Ingest(Flush()).ok(); })) << daemon.process().Err();
  daemon.Stop();
  daemon.Start();
  EXPECT_EQ(difference(), "");
}

// The two ways to give up a group's history. The group "kept" must not suffer from either.
class FreeingSpace : public ::testing::TestWithParam<std::string> {
 protected:
  void Start(const std::string& data) {
    data_ = data;
    daemon_ = std::make_unique<Daemon>(
        std::vector<std::string>{"--data-dir", data, "--set", "defaults.selection.enabled=false"});
    Must(WriteKept());
  }

  absl::StatusOr<v1::IngestResponse> WriteKept() {
    v1::IngestRequest request = Frames(std::ssize(kept_.decisions()), 100);
    request.set_group("kept");
    auto response = daemon_->Connect().Ingest(request);
    if (response.ok()) kept_.Apply(request);
    return response;
  }

  absl::Status Grow() {
    absl::Status status = daemon_->Connect().Ingest(Frames(steps_, 1000)).status();
    if (status.ok()) steps_ += 1000;
    return status;
  }

  absl::Status Free() const {
    if (GetParam() == "Deleting") return daemon_->Connect().DeleteGroup(kGroup);
    v1::UpdateGroupRequest update;
    update.set_group(kGroup);
    *update.mutable_settings() = SettingsOf("history { retention { seconds: 100 } }");
    return daemon_->Connect().UpdateGroup(update).status();
  }

  uint64_t Bytes() const {
    uint64_t bytes = 0;
    for (const auto& file : std::filesystem::directory_iterator(data_ + "/db")) {
      std::error_code gone;
      const uint64_t size = file.file_size(gone);
      if (!gone) bytes += size;
    }
    return bytes;
  }

  void ExpectTheRestAfterAKill() {
    daemon_->Kill();
    daemon_->Start();
    const client::Client client = daemon_->Connect();
    EXPECT_EQ(FirstDifference(Must(client.DecisionsBetween("kept", 0, 0)), kept_.decisions()), "");
    if (GetParam() == "Deleting") {
      EXPECT_THAT(client.GetGroup(kGroup), FailsWith("there is no group"));
    } else {
      // A write that got an error may have been applied.
      EXPECT_THAT(Must(client.GetGroup(kGroup)).steps(), ::testing::AnyOf(steps_, steps_ + 1000));
      EXPECT_EQ(Must(client.DecisionsBetween(kGroup, 0, 0)).size(), 101);
    }
  }

  std::string data_;
  std::unique_ptr<Daemon> daemon_;
  Reference kept_{SettingsOf("selection { enabled: false }")};
  int steps_ = 0;
};

TEST_P(FreeingSpace, ShrinksTheDirectoryOfAQuietDaemon) {
  const TempDir disk;
  Start(disk.Path("data"));
  // One half is in the tables' files, and one in the write-ahead log.
  while (Bytes() < 4 << 20) ASSERT_OK(Grow());
  daemon_->Stop();
  daemon_->Start();
  while (Bytes() < 10 << 20) ASSERT_OK(Grow());
  ASSERT_OK(Free());
  EXPECT_TRUE(Eventually([&] { return Bytes() < 2 << 20; })) << Bytes();
  ExpectTheRestAfterAKill();
}

TEST_P(FreeingSpace, IsAWayOutOfAFullDisk) {
  const TempDir disk;
  if (!MountSmallDisk(disk.Path(""), "size=48m")) {
    GTEST_SKIP() << "this user may not mount a file system";
  }
  const absl::Cleanup unmount = [&] { umount2(disk.Path("").c_str(), MNT_DETACH); };
  Start(disk.Path("data"));
  while (Bytes() < 12 << 20) ASSERT_OK(Grow());
  // The daemon may free some space by itself, so the rest of the disk is filled again and again.
  ASSERT_TRUE(Eventually([&] {
    std::ofstream ballast(disk.Path("ballast"), std::ios::app);
    while (ballast << std::string(4096, 'x') << std::flush) {
    }
    Grow().IgnoreError();
    return absl::StrContains(daemon_->process().Err(), "writes are refused");
  }));
  ASSERT_TRUE(Eventually([&] { return !absl::IsUnavailable(Free()); }));
  ASSERT_TRUE(Eventually([&] { return Bytes() < 3 << 20 && WriteKept().ok(); }))
      << Bytes() << daemon_->process().Err();
  ExpectTheRestAfterAKill();
}

INSTANTIATE_TEST_SUITE_P(By, FreeingSpace, ::testing::Values("Deleting", "LoweringRetention"),
                         [](const auto& way) { return way.param; });

}  // namespace
}  // namespace fusion::testing
