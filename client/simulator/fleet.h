#ifndef CLIENT_SIMULATOR_FLEET_H_
#define CLIENT_SIMULATOR_FLEET_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/model/random.h"
#include "core/model/step.h"
#include "fusion/v1/ingest.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::simulator {

enum class Fault {
  kNone,
  kStuck,   // Repeats its last reading.
  kDrift,   // Reads ever higher, up to three times the truth's swing.
  kSpikes,  // One reading in twenty is far off.
  kSilent,  // Stops reporting.
  kNoisy,   // Its noise grows twentyfold.
  kWild,    // Reads far outside the truth's range, as with a dying battery.
};

// A sensor reads gain * truth + bias + noise, where the gain turns about the truth's mean.
struct SensorSpec {
  std::string name;
  // The standard deviation.
  double noise = 0;
  double bias = 0;
  double gain = 1;
  // The share of its readings that are missing.
  double dropout = 0;
  // When set, it has no readings of its own: it repeats that earlier sensor `lag` steps later.
  std::optional<int> copy_of;
  int lag = 0;
  Fault fault = Fault::kNone;
  // The first step of the fault, counted from 0. It lasts for ever.
  int64_t fault_step = 0;
};

// Sensors that watch one made-up truth. In a measurement that is a temperature of about 20 that
// swings by about 4. In a detection it is 1 during incidents and else 0, and the sensors give
// scores from 0 to 1. The same arguments give the same readings, in constant memory.
class Fleet {
 public:
  struct Sample {
    // One per sensor; core::kMissing is no reading. Valid until the next step is made.
    std::span<const double> values;
    double truth;
  };

  Fleet(std::vector<SensorSpec> sensors, v1::Kind kind, uint64_t seed);

  Sample Next();
  // The next `count` steps, `step` apart, each with the truth as its label.
  v1::Frames NextFrames(int count, core::Nanos first_time, core::Nanos step);

  const std::vector<SensorSpec>& sensors() const { return sensors_; }
  std::vector<std::string> Names() const;

 private:
  double NextTruth();
  double Sense(int sensor, double truth);
  double Damage(int sensor, double value);

  std::vector<SensorSpec> sensors_;
  bool detection_;
  core::Random random_;
  int64_t step_ = 0;
  double wander_ = 0;
  bool incident_ = false;
  std::vector<double> values_;
  // Each sensor's last reading that was not missing.
  std::vector<double> last_;
  // For each copy, its original's readings that it has yet to repeat.
  std::vector<std::deque<double>> delayed_;
};

}  // namespace fusion::simulator

#endif  // CLIENT_SIMULATOR_FLEET_H_
