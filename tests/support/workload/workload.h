#ifndef TESTS_SUPPORT_WORKLOAD_WORKLOAD_H_
#define TESTS_SUPPORT_WORKLOAD_WORKLOAD_H_

#include <array>
#include <cstdint>
#include <deque>
#include <vector>

#include "client/simulator/fleet.h"
#include "core/model/random.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::testing {

// 2020-01-01, which is a whole number of days.
inline constexpr core::Nanos kEpoch = 1'577'836'800 * core::kSecond;

// An endless, seeded mix of writes to three groups: batches of frames, readings one by one and in
// shuffled batches, and labels that are prompt, late, older than memory, repeated or for a range. A
// few items are bad. The target is test_workload.
class Workload {
 public:
  static constexpr std::array kGroups = {"frames", "readings", "alarms"};
  // So long that no tick falls within a test.
  static constexpr core::Nanos kStep = 300 * core::kSecond;

  // What to create a group with.
  static v1::GroupSettings Settings(const std::string& group, bool selection);

  // With `corrects`, some labels replace or retract others.
  explicit Workload(uint64_t seed, bool corrects = false);

  // Without a producer id.
  v1::IngestRequest Next();

 private:
  struct Feed {
    simulator::Fleet fleet;
    // One per step so far.
    std::vector<double> truths;
  };

  static core::Nanos TimeOf(int64_t step) { return kEpoch + step * kStep; }

  void AddFrames(Feed& feed, v1::IngestRequest& request);
  void AddReadings(Feed& feed, v1::IngestRequest& request);
  void AddLabel(const Feed& feed, bool range, v1::IngestRequest& request);

  const bool corrects_;
  core::Random random_;
  std::vector<Feed> feeds_;
  std::deque<v1::Reading> unsent_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_WORKLOAD_WORKLOAD_H_
