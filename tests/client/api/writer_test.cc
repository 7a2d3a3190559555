#include "client/api/writer.h"

#include <csignal>

#include "tests/support/daemon/daemon.h"
#include "tests/support/daemon/requests.h"
#include "tests/support/status.h"

namespace fusion::client {
namespace {

using testing::Daemon;
using testing::FailsWith;
using testing::FrameRequest;
using testing::Must;
using testing::TimeOfStep;

Writer::OnReply CollectInto(std::vector<v1::IngestResponse>& replies) {
  return [&replies](const v1::IngestRequest& request, v1::IngestResponse reply) {
    EXPECT_EQ(reply.sequence(), request.sequence());
    replies.push_back(std::move(reply));
    return absl::OkStatus();
  };
}

TEST(Writer, RepliesComeInTheOrderOfTheRequestsAcrossGroups) {
  const Daemon daemon;
  std::vector<v1::IngestResponse> replies;
  Writer writer(daemon.Connect(), CollectInto(replies), {.max_requests = 500});
  for (int step = 0; step < 1000; ++step) {
    ASSERT_OK(writer.Write(FrameRequest("group" + std::to_string(step % 7), step)));
  }
  ASSERT_OK(writer.Flush());
  ASSERT_EQ(replies.size(), 1000);
  for (int step = 0; step < 1000; ++step) {
    EXPECT_THAT(replies[step].frame_decisions().times_ns(),
                ::testing::ElementsAre(TimeOfStep(step)));
  }
}

TEST(Writer, NoMoreThanItsWindowIsEverUnacknowledged) {
  const Daemon daemon;
  std::vector<v1::IngestResponse> replies;
  Writer writer(daemon.Connect(), CollectInto(replies), {.max_requests = 3});
  for (size_t written = 1; written <= 50; ++written) {
    ASSERT_OK(writer.Write(FrameRequest("lab", written * 100, 100)));
    EXPECT_LT(written - replies.size(), 3);
  }
}

TEST(Writer, EachWriteCountsOnceThoughTheDaemonIsKilledAndStopped) {
  Daemon daemon;
  std::vector<v1::IngestResponse> replies;
  Writer writer(daemon.Connect(), CollectInto(replies));
  int requests = 0;
  const auto write = [&](int count) {
    for (int i = 0; i < count; ++i) EXPECT_OK(writer.Write(FrameRequest("lab", 5 * requests++, 5)));
  };
  write(40);
  ASSERT_OK(writer.Flush());
  daemon.process().Freeze();
  write(10);  // These never arrive.
  daemon.Kill();
  daemon.Start();
  write(40);  // Of these, some are applied and not acknowledged.
  daemon.Kill();
  daemon.Start();
  write(40);
  EXPECT_EQ(daemon.Stop(), 0);
  daemon.Start();
  write(40);
  ASSERT_OK(writer.Flush());

  EXPECT_EQ(replies.size(), requests);
  const v1::Group group = Must(daemon.Connect().GetGroup("lab"));
  EXPECT_EQ(group.steps(), 5 * requests);
  EXPECT_EQ(group.labels(), 5 * requests);
  for (const auto& [reason, count] : group.dropped()) EXPECT_EQ(count, 0) << reason;
}

TEST(Writer, TheDecisionsOfARepeatAreInTheHistory) {
  const Daemon daemon;
  const Client client = daemon.Connect();
  std::vector<v1::IngestResponse> replies;
  for (int run = 0; run < 2; ++run) {
    Writer writer(client, CollectInto(replies), {.producer_id = "gateway"});
    ASSERT_OK(writer.Write(FrameRequest("lab", 0, 5)));
    ASSERT_OK(writer.Flush());
  }
  EXPECT_FALSE(replies[0].repeat());
  EXPECT_TRUE(replies[1].repeat());
  const auto history = Must(client.DecisionsBetween("lab", TimeOfStep(1), TimeOfStep(4)));
  ASSERT_EQ(history.size(), 3);
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(history[i].value(), replies[0].frame_decisions().values(i + 1));
  }
}

TEST(Writer, GivesUpAfterTheStatedTimeAndStaysFailed) {
  Daemon daemon;
  Writer writer(daemon.Connect({.give_up_after = absl::Seconds(3)}));
  ASSERT_OK(writer.Write(FrameRequest("lab", 0)));
  ASSERT_OK(writer.Flush());
  daemon.Kill();
  writer.Write(FrameRequest("lab", 1)).IgnoreError();
  EXPECT_THAT(writer.Flush(), FailsWith("gave up after 3s: no daemon answers"));
  EXPECT_THAT(writer.Write(FrameRequest("lab", 2)), FailsWith("gave up"));
}

TEST(Writer, ARequestThatFailsAsAWholeEndsItAfterTheRepliesBefore) {
  const Daemon daemon;
  std::vector<v1::IngestResponse> replies;
  Writer writer(daemon.Connect(), CollectInto(replies));
  ASSERT_OK(writer.Write(FrameRequest("lab", 0, 1000)));
  writer.Write(FrameRequest("", 0)).IgnoreError();
  EXPECT_EQ(writer.Flush().code(), absl::StatusCode::kInvalidArgument);
  EXPECT_EQ(replies.size(), 1);
}

}  // namespace
}  // namespace fusion::client
