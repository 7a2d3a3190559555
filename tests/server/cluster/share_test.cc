#include <gmock/gmock.h>

#include <csignal>

#include "absl/strings/str_cat.h"
#include "tests/server/cluster/probes.h"
#include "tests/support/nats/nats_servers.h"
#include "tests/support/status.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

// Of four partitions. The CRC-32 of "lab" is 0x61d6b1c4.
constexpr char kWithLab[] = "cluster.follow=0";
constexpr char kWithoutLab[] = "cluster.follow=1,2,3";

class Shares : public ::testing::Test {
 protected:
  std::vector<std::string> Flags(const std::vector<std::string>& settings) const {
    return nats_.Flags(Joined({"cluster.partitions=4", "snapshot_after_bytes=64KiB"}, settings));
  }

  NatsServers nats_{1};
  Daemon holder_{Flags({kWithLab})};
};

TEST_F(Shares, ADaemonAnswersEveryCallForAGroupThatItDoesNotHold) {
  const Daemon other(Flags({kWithoutLab}));
  const client::Client client = other.Connect();
  Must(client.CreateGroup(kGroup, SettingsOf("selection { enabled: false }")));
  EXPECT_EQ(Must(client.Ingest(Frames(0, 600))).frame_decisions().times_ns_size(), 600);
  EXPECT_EQ(Metric(holder_, "fusion_groups"), 1);
  EXPECT_EQ(Metric(other, "fusion_groups"), 0);

  EXPECT_EQ(Must(client.GetDecision(kGroup)).decision().time_ns(), At(599));
  EXPECT_EQ(Must(client.DecisionsBetween(kGroup, 0, 0)).size(), 600);
  EXPECT_EQ(Must(client.GetReputation(kGroup)).sensors_size(), 3);
  EXPECT_EQ(Must(client.GetWeightHistory(kGroup)).sensors_size(), 3);
  EXPECT_EQ(Must(client.ExplainDecision(kGroup, At(300))).decision().time_ns(), At(300));
  v1::RunSelectionRequest selection;
  selection.set_group(kGroup);
  selection.set_adopt(true);
  EXPECT_EQ(Must(client.RunSelection(selection)).group_steps(), 600);
  EXPECT_EQ(Must(client.GetSelection(kGroup)).group_steps(), 600);

  v1::WatchDecisionsRequest watch;
  watch.set_group(kGroup);
  ASSERT_OK(client.Watch(watch, [&](const v1::WatchDecisionsResponse& message) {
    if (message.decisions().empty()) return holder_.Connect().Ingest(Frames(600, 1)).ok();
    EXPECT_EQ(message.decisions(0).time_ns(), At(600));
    return false;
  }));

  v1::UpdateGroupRequest update;
  update.set_group(kGroup);
  update.mutable_settings()->set_quorum(2);
  EXPECT_EQ(Must(client.UpdateGroup(update)).settings().quorum(), 2);
  Must(client.Ingest(LabelAt(580, 25)));
  v1::IngestRequest correction = LabelAt(580, 20);
  correction.mutable_labels(0)->set_replace(true);
  EXPECT_EQ(Must(client.Ingest(correction)).corrected_labels(), 1);
  v1::RenameSensorRequest rename;
  rename.set_group(kGroup);
  rename.set_sensor("c");
  rename.set_new_name("d");
  EXPECT_OK(client.RenameSensor(rename));
  v1::PauseSensorRequest pause;
  pause.set_group(kGroup);
  pause.set_sensor("d");
  EXPECT_OK(client.PauseSensor(pause));
  EXPECT_EQ(
      Must(client.ImportModel(kGroup, Must(client.ExportModel(kGroup)))).paused_sensor_count(), 1);
  EXPECT_OK(client.ResumeSensor(kGroup, "d"));
  v1::ListEventsRequest events;
  events.set_group(kGroup);
  EXPECT_EQ(Must(client.ListEvents(events)).events().rbegin()->text(), "\"d\" was resumed");
  EXPECT_EQ(Must(client.RewindClock(kGroup, At(591))).erased_steps(), 10);
  EXPECT_OK(client.ResetSensor(kGroup, "a"));
  EXPECT_OK(client.RemoveSensor(kGroup, "b"));
  EXPECT_EQ(Must(client.GetGroup(kGroup)).sensor_count(), 2);
  EXPECT_OK(client.DeleteGroup(kGroup));
  EXPECT_EQ(client.GetGroup(kGroup).status().code(), absl::StatusCode::kNotFound);

  v1::IngestRequest large =
      Readings(std::vector<TimedValue>(12'000, {std::string(250, 's'), 0, 1}));
  large.set_flush(true);
  EXPECT_EQ(Must(client.Ingest(large)).decisions_size(), 1);
}

TEST_F(Shares, CallsMoveToAnotherFollowerAndABackupHasEveryPartition) {
  const Daemon other(Flags({kWithoutLab}));
  Daemon spare(Flags({kWithLab}));
  const client::Client client = other.Connect();
  CheckedLoad load(client);
  Must(client.Ingest(Frames(0, 5)));
  ASSERT_OK(load.Write(client, 400));
  holder_.Kill();
  ASSERT_OK(load.Write(client, 200));
  load.ExpectOn(other);
  const Daemon single({"--restore", Must(client.Backup()).path()});
  load.ExpectOn(single);
  EXPECT_EQ(Must(single.Connect().DecisionsBetween(kGroup, 0, 0)).size(), 5);

  EXPECT_EQ(spare.Stop(), 0);
  EXPECT_TRUE(Eventually([&] {
    const auto answer = other.Connect({.give_up_after = absl::Milliseconds(200)}).GetGroup(kGroup);
    return absl::StrContains(answer.status().message(), "no daemon that follows partition");
  }));
}

TEST_F(Shares, ACallerHasItsOwnRightsAndListsOnlyWhatItMaySee) {
  const TempDir files;
  const std::string token = files.Write("token", "a-token-for-the-tests");
  const Daemon other(Flags({kWithoutLab, "auth.callers.tenant.token_file=" + token,
                            "auth.callers.tenant.role=read", "auth.callers.tenant.groups=a1*,z*"}));
  const client::Client admin = holder_.Connect();
  Must(admin.Ingest(Frames(0, 1)));
  // The hidden ones between fill more than a page of each partition.
  std::vector<std::string> visible = {"a1", "a10", "a11", "z"};
  for (const std::string& name : visible) Must(admin.CreateGroup(name));
  for (int hidden = 0; hidden < 300; ++hidden) Must(admin.CreateGroup(absl::StrCat("m", hidden)));
  EXPECT_EQ(Must(admin.AllGroups()).size(), 305);

  const client::Client tenant = other.Connect({.token_file = token});
  EXPECT_EQ(tenant.GetGroup(kGroup).status().code(), absl::StatusCode::kPermissionDenied);
  for (const std::string& name : visible) {
    EXPECT_OK(tenant.GetGroup(name));
    EXPECT_EQ(tenant.DeleteGroup(name).code(), absl::StatusCode::kPermissionDenied);
  }
  v1::ListGroupsRequest request;
  request.set_page_size(3);
  const v1::ListGroupsResponse page = Must(tenant.ListGroups(request));
  EXPECT_EQ(page.groups_size(), 3);
  EXPECT_EQ(page.next_page_token(), "a11");
  request.set_page_token(page.next_page_token());
  const v1::ListGroupsResponse last = Must(tenant.ListGroups(request));
  ASSERT_EQ(last.groups_size(), 1);
  EXPECT_EQ(last.groups(0).name(), "z");
  EXPECT_EQ(last.next_page_token(), "");
}

TEST(FrozenFollower, IsPassedOverByTheDaemonThatSentItCalls) {
  const NatsServers nats(1);
  const auto holding = nats.Flags({"cluster.partitions=4", "cluster.follow=0"});
  Daemon first(holding);
  Daemon second(holding);
  const Daemon other(nats.Flags({"cluster.partitions=4", "cluster.follow=1"}));
  const client::Client client = other.Connect();
  int writes = 0;
  for (Daemon* frozen : {&first, &second}) {
    frozen->process().Freeze();
    const absl::Time since = absl::Now();
    Must(client.Ingest(Numbered(Frames(writes, 1), writes + 1)));
    ++writes;
    PrintPause("a follower is frozen", since);
    frozen->process().Signal(SIGCONT);
    ASSERT_TRUE(Eventually([&] { return IsReady(*frozen); }));
  }
  EXPECT_TRUE(Eventually([&] { return Must(first.Connect().GetGroup(kGroup)).steps() == 2; }));
}

}  // namespace
}  // namespace fusion::testing
