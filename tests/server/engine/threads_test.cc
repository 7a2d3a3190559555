// The engine on real threads. This is what the thread sanitizer reads.

#include <gmock/gmock.h>

#include <atomic>
#include <future>
#include <map>
#include <thread>

#include "config/daemon_config.h"
#include "server/engine/engine.h"
#include "tests/support/files.h"
#include "tests/support/status.h"
#include "tests/support/workload/reference.h"
#include "tests/support/workload/requests.h"

namespace fusion::testing {
namespace {

template <typename Response>
absl::StatusOr<Response> Wait(const std::function<void(server::Reply<Response>)>& call) {
  const auto answer = std::make_shared<std::promise<absl::StatusOr<Response>>>();
  auto future = answer->get_future();
  call([answer](absl::StatusOr<Response> given) { answer->set_value(std::move(given)); });
  return future.get();
}

template <typename Response, typename Request>
absl::StatusOr<Response> WaitFor(server::Engine& engine, const std::string& group,
                                 Request request) {
  request.set_group(group);
  return Wait<Response>([&](auto reply) { engine.Handle(request, reply); });
}

void AskEverything(server::Engine& engine, const std::string& group) {
  EXPECT_OK(WaitFor<v1::Reputation>(engine, group, v1::GetReputationRequest()).status());
  EXPECT_OK(WaitFor<v1::ListDecisionsResponse>(engine, group, v1::ListDecisionsRequest()).status());
  EXPECT_OK(
      WaitFor<v1::WatchDecisionsResponse>(engine, group, v1::WatchDecisionsRequest()).status());
  WaitFor<v1::Selection>(engine, group, v1::RunSelectionRequest()).IgnoreError();
  EXPECT_OK(Wait<std::vector<server::GroupReport>>([&](auto reply) {
              engine.Survey([](const std::string&) { return true; }, reply);
            }).status());
  engine.Stats();
}

TEST(Threads, WritersReadersAndChoresAtOnceCountEachWriteOnce) {
  const TempDir files;
  v1::DaemonConfig given;
  given.set_data_dir(files.Path("data"));
  given.set_threads(4);
  given.set_snapshot_after_bytes(64 << 10);
  const v1::DaemonConfig config = Must(config::ResolveDaemonConfig(given));
  const std::unique_ptr<server::Engine> engine = Must(server::Engine::Open(config));
  ASSERT_OK(engine->Start());
  std::map<std::string, Reference> references;
  for (const char* group : Workload::kAllGroups) {
    v1::CreateGroupRequest create;
    *create.mutable_settings() = Workload::Settings(group, /*selection=*/true);
    Must(WaitFor<v1::Group>(*engine, group, create));
    references.try_emplace(group, create.settings());
  }

  std::atomic<int> unanswered = 0;
  const auto write = [&](const std::string& group) {
    Workload workload(3, Workload::Features::kAll);
    for (int turn = 0; turn < 1200; ++turn) {
      const v1::IngestRequest request = workload.Next();
      if (request.group() != group) continue;
      references.at(group).Apply(request);
      ++unanswered;
      engine->Handle(request, [&](const absl::StatusOr<v1::IngestResponse>& reply) {
        EXPECT_OK(reply.status());
        --unanswered;
      });
      if (turn % 20 == 0) AskEverything(*engine, group);
    }
  };
  {
    std::vector<std::jthread> writers;
    writers.reserve(Workload::kAllGroups.size());
    for (const char* group : Workload::kAllGroups) writers.emplace_back(write, group);
    for (int round = 0; round < 10; ++round) {
      Must(WaitFor<v1::IngestResponse>(*engine, kGroup, Readings({{"a", 0, 1}})));
      Must(WaitFor<v1::DeleteGroupResponse>(*engine, kGroup, v1::DeleteGroupRequest()));
      EXPECT_OK(engine->Reconfigure(config));
    }
    Must(Wait<v1::BackupResponse>([&](auto reply) { engine->Handle(v1::BackupRequest(), reply); }));
  }
  while (unanswered > 0) std::this_thread::yield();

  for (const auto& [group, reference] : references) {
    EXPECT_EQ(Counts(Must(WaitFor<v1::Group>(*engine, group, v1::GetGroupRequest()))),
              Counts(reference.group().Describe()));
  }
}

}  // namespace
}  // namespace fusion::testing
