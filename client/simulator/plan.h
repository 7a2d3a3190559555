#ifndef CLIENT_SIMULATOR_PLAN_H_
#define CLIENT_SIMULATOR_PLAN_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/simulator/fleet.h"

namespace fusion::simulator {

inline constexpr std::pair<absl::string_view, Fault> kFaultWords[] = {
    {"none", Fault::kNone},     {"stuck", Fault::kStuck},   {"drift", Fault::kDrift},
    {"spikes", Fault::kSpikes}, {"silent", Fault::kSilent}, {"noisy", Fault::kNoisy},
    {"wild", Fault::kWild}};

// A typical fleet in a few numbers. Its sensors are named s1, s2 and so on.
struct Plan {
  v1::Kind kind = v1::KIND_MEASUREMENT;
  // Copies included.
  int sensors = 12;
  // The last so many sensors repeat the ones before them, a few steps late.
  int copies = 0;
  // The typical sensor's. s1 has half of it, and the others up to twice as much.
  double noise = 0.3;
  // The standard deviation of the sensors' biases. Their gains differ by a tenth of it.
  double bias = 0.3;
  double dropout = 0.02;
  // One each for s1, s2 and so on, so that the best sensor is the first to fail.
  std::vector<Fault> faults;
  int64_t fault_step = 1000;
  uint64_t seed = 1;
};

// Refuses more copies or faults than the sensors allow.
absl::StatusOr<Fleet> MakeFleet(const Plan& plan);

}  // namespace fusion::simulator

#endif  // CLIENT_SIMULATOR_PLAN_H_
