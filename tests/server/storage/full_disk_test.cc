#include <gmock/gmock.h>
#include <sched.h>
#include <sys/mount.h>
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
bool MountSmallDisk(const std::string& folder) {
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
         mount("small", folder.c_str(), "tmpfs", 0, "size=16m") == 0;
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

}  // namespace
}  // namespace fusion::testing
