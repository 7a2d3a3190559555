// Crashes the engine at random points, with selection on and unsynced writes lost, while a client
// resends what was not acknowledged, and Operations come between the writes.
// FUSIOND_SEED runs one seed, and FUSIOND_SEEDS that many.

#include <gmock/gmock.h>

#include <cstdlib>
#include <deque>
#include <map>
#include <optional>

#include "tests/server/engine/seeded_engine.h"
#include "tests/support/workload/operations.h"
#include "tests/support/workload/reference.h"

namespace fusion::testing {
namespace {

class Simulation {
 public:
  // When `paced`, each write waits until the engine is idle. Selections then fall between the same
  // writes as in the reference, so the decisions must be the same. Otherwise many writes are under
  // way at once, and selections land wherever the seed puts them.
  Simulation(uint64_t seed, bool paced)
      : paced_(paced),
        random_(seed),
        workload_(seed, Workload::Features::kAll),
        operations_(seed),
        engine_({"snapshot_after_bytes=16KiB", Operations::kMemoryLimit}, seed) {
    for (const char* group : workload_.groups()) {
      v1::CreateGroupRequest request;
      request.set_group(group);
      *request.mutable_settings() = Workload::Settings(group, /*selection=*/true);
      Must(engine_.Call<v1::Group>(request));
      references_.try_emplace(group, request.settings());
    }
  }

  void Run(int writes) {
    while ((writes > 0 || !unacknowledged_.empty() || operation_) &&
           !::testing::Test::HasFailure()) {
      const bool may_send = paced_ ? !engine_.runtime().RunOne() : random_.Below(4) == 0;
      if (!paced_) engine_.runtime().RunOne();
      if (may_send && writes > 0 && unacknowledged_.size() < 12 && !operation_) {
        // An operation has no number, so only waiting keeps its place among the writes.
        if (writes % kWritesPerOperation != 1) {
          WriteNext();
          --writes;
        } else if (unacknowledged_.empty()) {
          const auto groups = workload_.groups();
          OperateOn(groups[--writes / kWritesPerOperation % groups.size()]);
        }
      }
      if (random_.Below(120) == 0) Crash();
      if (random_.Below(200) == 0) Resend();
    }
    Crash();
    Check();
  }

 private:
  static constexpr int kWritesPerOperation = 20;

  void OperateOn(const std::string& group) {
    operation_ = operations_.Next(group, references_.at(group));
    if (const auto* rewind = std::get_if<v1::RewindClockRequest>(&*operation_)) {
      const auto erased = [&](const v1::Decision& step) {
        return step.time_ns() >= rewind->time_ns();
      };
      std::erase_if(published_[group], erased);
    }
    SendOperation();
  }

  void SendOperation() {
    const auto settle = [this, id = next_id_, crashes = crashes_](const auto& response) {
      if (crashes != crashes_ || id != next_id_) return;
      EXPECT_PRED1(Operations::IsSettled, response.status());
      operation_.reset();
      ++next_id_;
    };
    std::visit([&](auto request) { engine_->Handle(request, settle); }, *operation_);
  }

  void WriteNext() {
    v1::IngestRequest request = workload_.Next();
    request.set_producer_id("client");
    request.set_sequence(++sequences_[request.group()]);
    references_.at(request.group()).Apply(request);
    unacknowledged_.emplace(next_id_, request);
    Send(next_id_++, request);
  }

  void Send(int id, const v1::IngestRequest& request) {
    engine_->Handle(request, [this, id, group = request.group(), crashes = crashes_](
                                 const absl::StatusOr<v1::IngestResponse>& response) {
      if (crashes != crashes_) return;
      ASSERT_OK(response);
      for (const v1::Decision& decision : DecisionsOf(*response)) {
        published_[group].push_back(decision);
      }
      unacknowledged_.erase(id);
    });
  }

  void Resend() {
    for (const auto& [id, request] : std::map(unacknowledged_)) Send(id, request);
    if (operation_) SendOperation();
  }

  void Crash() {
    ++crashes_;
    engine_.Crash();
    if (paced_) engine_.runtime().RunUntilIdle();
    Resend();
  }

  void Check() {
    engine_.runtime().RunUntilIdle();
    uint64_t corrected_labels = 0;
    for (const auto& [name, reference] : references_) {
      SCOPED_TRACE(name);
      const v1::Group group = engine_.Group(name);
      const std::vector<v1::Decision> history = engine_.History(name);
      EXPECT_EQ(Counts(group), Counts(reference.group().Describe()));
      EXPECT_EQ(history.size(), reference.decisions().size());
      EXPECT_GT(group.selections(), 0);
      corrected_labels += group.corrected_labels();
      std::vector<v1::Decision> stored;
      for (const v1::Decision& published : published_[name]) {
        const auto found =
            std::ranges::lower_bound(history, published.time_ns(), {}, &v1::Decision::time_ns);
        if (found != history.end()) stored.push_back(*found);
      }
      EXPECT_EQ(FirstDifference(stored, published_[name]), "");
      if (!paced_) continue;
      EXPECT_EQ(FirstDifference(history, reference.decisions()), "");
      EXPECT_EQ(Must(engine_.Ask<v1::Reputation, v1::GetReputationRequest>(name)).DebugString(),
                reference.group().Reputation().DebugString());
      if (const auto whole = reference.group().Explain()) {
        EXPECT_EQ(
            Must(engine_.Ask<v1::Explanation, v1::ExplainDecisionRequest>(name)).DebugString(),
            whole->DebugString());
      }
    }
    EXPECT_GT(corrected_labels, 0);
  }

  const bool paced_;
  core::Random random_;
  Workload workload_;
  Operations operations_;
  std::optional<Operations::Request> operation_;
  std::map<std::string, Reference> references_;
  std::map<std::string, uint64_t> sequences_;
  std::map<int, v1::IngestRequest> unacknowledged_;
  std::map<std::string, std::vector<v1::Decision>> published_;
  int next_id_ = 0;
  int crashes_ = 0;
  SeededEngine engine_;
};

void Simulate(bool paced) {
  const char* one = std::getenv("FUSIOND_SEED");
  const char* many = std::getenv("FUSIOND_SEEDS");
  const int first = one != nullptr ? std::stoi(one) : 1;
  const int last = one != nullptr ? first : many != nullptr ? std::stoi(many) : 2;
  for (int seed = first; seed <= last; ++seed) {
    EXPECT_NO_THROW(Simulation(seed, paced).Run(1000));
    ASSERT_FALSE(::testing::Test::HasFailure()) << "to see it again: FUSIOND_SEED=" << seed;
  }
}

TEST(Simulation, CrashesChangeNoBitOfAnyDecision) { Simulate(/*paced=*/true); }

TEST(Simulation, CrashesLoseAndRepeatNoWriteOfMany) { Simulate(/*paced=*/false); }

}  // namespace
}  // namespace fusion::testing
