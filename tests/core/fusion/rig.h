// A fuser on the bench, and tables with a known truth to feed it.

#ifndef TESTS_CORE_FUSION_RIG_H_
#define TESTS_CORE_FUSION_RIG_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "client/simulator/fleet.h"
#include "core/fusion/fuser.h"

namespace fusion::core {

inline constexpr char kDetection[] = "kind: KIND_DETECTION ";
inline constexpr char kPaper[] = "preset: PRESET_PAPER ";

// From protobuf's text format.
absl::StatusOr<v1::GroupSettings> TryResolve(const std::string& text);
v1::GroupSettings Resolved(const std::string& text);

struct Scene {
  // Simulated sensors, each with one of these noises, and a label at every step.
  static Scene Of(const std::vector<double>& noises, int steps, uint64_t seed,
                  v1::Kind kind = v1::KIND_MEASUREMENT);
  static Scene Of(simulator::Fleet fleet, int steps);
  // A table of public data. It has no steps if the table is not there.
  static Scene OfPublicTable(const std::string& name);

  int steps() const { return static_cast<int>(readings.size()); }
  int sensors() const { return static_cast<int>(readings[0].size()); }
  // Replaces a sensor's readings in [from, until) with how(step, reading).
  void Change(int sensor, int from, int until, const std::function<double(int, double)>& how);

  // One row per step.
  std::vector<std::vector<double>> readings;
  std::vector<double> truths;
  std::vector<double> labels;
};

// Its sensors are named s0, s1 and so on, and the covariates follow them in each row. The label of
// step t is learned after step t + delay.
class Rig {
 public:
  Rig(const std::string& settings, int sensors, int delay);

  static Nanos TimeOf(int64_t step) { return (step + 1) * kSecond; }

  Decision Feed(std::span<const double> readings, double label);
  // Goes on through the scene, up to step `until` or to its end.
  void Play(const Scene& scene, int until = -1);

  // Of the decisions that Play has made for steps from `from` on. A missing one counts as NaN.
  double Rmse(const Scene& scene, int from) const;
  double WorstError(const Scene& scene, int from) const;
  // The share of those steps whose interval holds the truth.
  double Coverage(const Scene& scene, int from) const;

  // Lets time pass without steps.
  void Wait(Nanos time) { waited_ += time; }
  void Remove(SensorId id);
  void Reset(SensorId id);
  // Replaces the fuser with one that is loaded from its saved bytes.
  void Reload();
  std::string SavedBytes() const;

  Fuser& fuser() { return *fuser_; }
  const SensorNames& names() const { return names_; }
  const std::vector<Decision>& decisions() const { return decisions_; }
  v1::Reputation Reputation() const { return fuser_->Reputation(names_); }
  v1::SensorReputation Sensor(SensorId id) const;

 private:
  struct Waiting {
    PendingStep pending;
    double label = kMissing;
  };

  std::vector<double> Errors(const Scene& scene, int from) const;
  void Mask(SensorId id);

  v1::GroupSettings settings_;
  SensorNames names_;
  std::unique_ptr<Fuser> fuser_;
  std::vector<Waiting> waiting_;
  int64_t steps_ = 0;
  Nanos waited_ = 0;
  std::vector<Decision> decisions_;
};

// The error of the best fixed mean of independent, unbiased sensors with these noises.
double BestPossible(const std::vector<double>& noises);

}  // namespace fusion::core

#endif  // TESTS_CORE_FUSION_RIG_H_
