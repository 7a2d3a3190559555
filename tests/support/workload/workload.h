#ifndef TESTS_SUPPORT_WORKLOAD_WORKLOAD_H_
#define TESTS_SUPPORT_WORKLOAD_WORKLOAD_H_

#include <array>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "client/simulator/fleet.h"
#include "core/model/random.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::testing {

// 2020-01-01, which is a whole number of days.
inline constexpr core::Nanos kEpoch = 1'577'836'800 * core::kSecond;

// An endless, seeded mix of writes to a few groups: batches of frames, readings one by one and in
// shuffled batches, and labels that are prompt, late, older than memory, repeated or for a range. A
// few items are bad. The target is test_workload.
class Workload {
 public:
  enum class Features {
    // The stored sample of release 1.0.0 holds these writes, so they never change.
    kFirstRelease,
    // Also a group with a covariate, one of angles, one of running totals that gets both frames and
    // readings, and labels that are means, or that replace or retract others.
    kAll
  };

  static constexpr std::array kGroups = {"frames", "readings", "alarms"};
  static constexpr std::array kAllGroups = {"frames", "readings", "alarms", "dust", "wind", "rain"};
  // So long that no tick falls within a test.
  static constexpr core::Nanos kStep = 300 * core::kSecond;

  // What to create a group with.
  static v1::GroupSettings Settings(const std::string& group, bool selection);

  explicit Workload(uint64_t seed, Features features = Features::kFirstRelease);

  std::span<const char* const> groups() const { return {kAllGroups.data(), feeds_.size()}; }
  // Without a producer id.
  v1::IngestRequest Next();

 private:
  struct Feed {
    std::string group;
    simulator::Fleet fleet;
    std::vector<std::string> names;
    // Those of the newest step, one for each name.
    std::vector<double> values;
    // One per step so far.
    std::vector<double> truths;
    std::deque<v1::Reading> unsent;
  };

  static core::Nanos TimeOf(int64_t step) { return kEpoch + step * kStep; }

  // Makes the feed's next step, and returns its time.
  core::Nanos Advance(Feed& feed);
  void AddFrames(Feed& feed, v1::IngestRequest& request);
  void AddReadings(Feed& feed, v1::IngestRequest& request);
  void AddLabel(const Feed& feed, bool range, v1::IngestRequest& request);

  const Features features_;
  core::Random random_;
  std::vector<Feed> feeds_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_WORKLOAD_WORKLOAD_H_
