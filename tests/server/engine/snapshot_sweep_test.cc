#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "tests/server/engine/seeded_engine.h"

namespace fusion::testing {
namespace {

using ::testing::AllOf;
using ::testing::Ge;
using ::testing::Le;

// The groups are small, so the budget is the least one: 128 ns for each byte of
// snapshot_after_bytes. An unlabelled write counts as about 150 us, so the log may hold about 220.
// No group's own log grows to snapshot_after_bytes, so each snapshot is the sweep's.
class SnapshotSweep : public ::testing::Test {
 protected:
  static constexpr int kGroups = 12;
  static constexpr int kBatch = 100;
  static constexpr int kMostWrites = 240;

  static std::string Name(int group) { return absl::StrCat("g", 100 + group); }

  void Write(int group, bool labelled = false) {
    v1::IngestRequest request = Frames(kBatch * writes_[group]++, kBatch);
    request.set_group(Name(group));
    v1::Frames& frames = *request.mutable_frames();
    for (int row = 0; labelled && row < kBatch; ++row) frames.add_labels(frames.values(3 * row));
    EXPECT_EQ(engine_.Send(request).refused(), 0);
    engine_.runtime().RunUntilIdle();
  }

  void WriteToAll(int turns, bool labelled = false) {
    for (int write = 0; write < turns * kGroups; ++write) Write(write % kGroups, labelled);
  }

  int Snapshots() {
    const auto counts = engine_->Stats().snapshot.counts;
    return std::reduce(counts.begin(), counts.end());
  }

  SeededEngine engine_{{"snapshot_after_bytes=256KiB", "defaults.labels.pending_steps=64"}};
  std::map<int, int> writes_;
};

TEST_F(SnapshotSweep, LeavesAShortLogAlone) {
  WriteToAll(12);
  EXPECT_EQ(Snapshots(), 0);
  EXPECT_EQ(engine_.WritesInLog().size(), 12 * kGroups);
}

TEST_F(SnapshotSweep, KeepsTheLogEvenWithFewSnapshotsThoughGroupsAreWrittenInStep) {
  WriteToAll(40);
  const int before = Snapshots();
  for (int look = 0; look < 5; ++look) {
    WriteToAll(8);
    // If all groups took their snapshots at once, it would swing between nothing and its limit.
    EXPECT_THAT(engine_.WritesInLog().size(), AllOf(Ge(150), Le(kMostWrites))) << look;
  }
  // Groups that are 18 writes behind on average need one for every 36 writes, at best.
  EXPECT_LE(Snapshots() - before, 40 * kGroups / 24);
}

TEST_F(SnapshotSweep, CountsWhatAWriteCostsAndNotItsBytes) {
  // A label adds a quarter to a step's bytes, and more than doubles the work of a young group.
  WriteToAll(12, /*labelled=*/true);
  EXPECT_LE(engine_.WritesInLog().size(), kMostWrites / 3);
}

TEST_F(SnapshotSweep, PassesOverGroupsThatAreHardlyBehind) {
  WriteToAll(1);
  for (int write = 0; write < 480; ++write) Write(write % 6);
  const std::vector<std::string> log = engine_.WritesInLog();
  EXPECT_LE(log.size(), kMostWrites);
  for (int group = 6; group < kGroups; ++group) EXPECT_EQ(std::ranges::count(log, Name(group)), 1);
}

TEST_F(SnapshotSweep, AllowsALongerLogWhereLoadingTheGroupsTakesLonger) {
  EXPECT_OK(engine_.Reconfigure({"snapshot_after_bytes=16KiB"}));
  // The least budget is now that of 14 writes.
  for (int group = 0; group < 200; ++group) Write(group);
  EXPECT_GE(engine_.WritesInLog().size(), 50);
}

TEST_F(SnapshotSweep, CountsWhatWasReplayedSoThatCrashesDoNotLengthenTheLog) {
  for (int life = 0; life < 3; ++life) {
    WriteToAll(12);
    engine_.Crash();
  }
  EXPECT_LE(engine_.WritesInLog().size(), kMostWrites);
}

TEST_F(SnapshotSweep, ForgetsTheLogOfADeletedGroup) {
  WriteToAll(12);
  for (int group = 0; group < kGroups; ++group) {
    Must(engine_.Ask<v1::DeleteGroupResponse, v1::DeleteGroupRequest>(Name(group)));
  }
  engine_.runtime().RunUntilIdle();
  const int before = Snapshots();
  WriteToAll(12);
  EXPECT_EQ(Snapshots(), before);
}

}  // namespace
}  // namespace fusion::testing
