// A killed daemon cannot show whether a write was flushed, but a flush that fails can.

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>

#include "tests/support/daemon/daemon.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

class FailingSync : public ::testing::Test {
 protected:
  FailingSync() {
    setenv("LD_PRELOAD", BuildPath("test-bin/libfailing_sync.so").c_str(), 1);
    setenv("FUSIOND_SYNC_FAILS", signs_.Path("fail").c_str(), 1);
    // The address sanitizer would otherwise insist on being loaded first.
    setenv("ASAN_OPTIONS", "verify_asan_link_order=0", 0);
  }
  ~FailingSync() override { unsetenv("LD_PRELOAD"); }

  TempDir signs_;
};

TEST_F(FailingSync, NoWriteIsAcknowledgedUntilItHasBeenFlushedAndEachCountsOnce) {
  Daemon daemon;
  const client::Client client = daemon.Connect();
  ASSERT_OK(client.Ingest(Frames(0, 10)));
  signs_.Write("fail", "");
  EXPECT_THAT(client.Ingest(Frames(10, 10)), FailsWith("Input/output error"));
  std::filesystem::remove(signs_.Path("fail"));
  // Frames that the refused write has applied after all are late the second time.
  ASSERT_TRUE(Eventually([&] { return client.Ingest(Frames(10, 20)).ok(); }))
      << daemon.process().Err();
  daemon.Kill();
  daemon.Start();
  EXPECT_EQ(Must(daemon.Connect().GetGroup(kGroup)).steps(), 30);
}

TEST_F(FailingSync, ADaemonThatPromisesOnlyToWriteDoesNotWaitForTheFlush) {
  const Daemon daemon({"--set", "durability=written"});
  signs_.Write("fail", "");
  EXPECT_OK(daemon.Connect().Ingest(Frames(0, 10)));
}

}  // namespace
}  // namespace fusion::testing
