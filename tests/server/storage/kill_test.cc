// FUSIOND_KILLS sets how often the daemon is killed under each durability.

#include <gmock/gmock.h>

#include <atomic>
#include <cstdlib>
#include <map>
#include <thread>

#include "client/api/writer.h"
#include "tests/server/storage/operate.h"
#include "tests/support/daemon/daemon.h"
#include "tests/support/status.h"
#include "tests/support/workload/operations.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/workload.h"

namespace fusion::testing {
namespace {

class Kill : public ::testing::TestWithParam<std::string> {};

TEST_P(Kill, LosesAndRepeatsNoAcknowledgedWriteAndChangesNoBit) {
  const char* given = std::getenv("FUSIOND_KILLS");
  const int kills = given != nullptr ? std::stoi(given) : 5;
  Daemon daemon({"--set", "durability=" + GetParam(), "--set", "snapshot_after_bytes=64KiB",
                 "--set", Operations::kMemoryLimit});
  const client::Client client = daemon.Connect();
  std::map<std::string, Reference> references;
  for (const char* group : Workload::kAllGroups) {
    const v1::GroupSettings settings = Workload::Settings(group, /*selection=*/false);
    Must(client.CreateGroup(group, settings));
    references.try_emplace(group, settings);
  }

  // The writer cannot finish before the killer, and each kill falls while it has writes or an
  // operator's command under way.
  std::atomic<int> replies = 0;
  std::atomic<bool> killing = true;
  absl::Status written;
  std::jthread load([&] {
    Workload workload(5, Workload::Features::kAll);
    Operations operations(5);
    client::Writer writer(client, [&](const v1::IngestRequest& request, const auto& /*reply*/) {
      references.at(request.group()).Apply(request);
      ++replies;
      return absl::OkStatus();
    });
    for (int round = 0; killing && written.ok(); ++round) {
      for (int write = 0; write < 60 && written.ok(); ++write) {
        written = writer.Write(workload.Next());
      }
      written.Update(writer.Flush());
      const char* group = Workload::kAllGroups[round % Workload::kAllGroups.size()];
      if (written.ok()) written = Operate(client, operations.Next(group, references.at(group)));
    }
    killing = false;
  });
  core::Random random(9);
  for (int kill = 0; kill < kills && killing; ++kill) {
    const int target = replies + 65 + random.Below(200);
    while (replies < target && killing) std::this_thread::sleep_for(std::chrono::microseconds(100));
    daemon.Kill();
    daemon.Start();
  }
  killing = false;
  load.join();
  ASSERT_OK(written);
  daemon.Kill();
  daemon.Start();

  for (const auto& [group, reference] : references) {
    SCOPED_TRACE(group);
    EXPECT_EQ(Counts(Must(client.GetGroup(group))), Counts(reference.group().Describe()));
    EXPECT_EQ(FirstDifference(Must(client.DecisionsBetween(group, 0, 0)), reference.decisions()),
              "");
    EXPECT_EQ(Must(client.GetReputation(group)).DebugString(),
              reference.group().Reputation().DebugString());
    if (const auto whole = reference.group().Explain()) {
      EXPECT_EQ(Must(client.ExplainDecision(group)).DebugString(), whole->DebugString());
    }
  }
  std::cout << kills << " kills, " << replies << " writes\n";
}

INSTANTIATE_TEST_SUITE_P(Durability, Kill, ::testing::Values("synced", "written"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace fusion::testing
