#include "client/simulator/plan.h"

#include <cmath>

#include "absl/strings/str_cat.h"

namespace fusion::simulator {

absl::StatusOr<Fleet> MakeFleet(const Plan& plan) {
  const int originals = plan.sensors - plan.copies;
  if (plan.copies < 0 || originals < 1) {
    return absl::InvalidArgumentError("a fleet needs more sensors than copies");
  }
  if (std::ssize(plan.faults) > plan.sensors) {
    return absl::InvalidArgumentError("a fleet cannot have more faults than sensors");
  }
  core::Random random(plan.seed);
  // Scores span less than temperatures do.
  const double scale = plan.kind == v1::KIND_DETECTION ? 0.6 : 1;
  std::vector<SensorSpec> sensors(plan.sensors);
  for (int i = 0; i < plan.sensors; ++i) {
    SensorSpec& sensor = sensors[i];
    sensor.name = absl::StrCat("s", i + 1);
    sensor.noise = scale * plan.noise * (i == 0 ? 0.5 : std::exp2(1.5 * random.Uniform() - 0.5));
    sensor.bias = scale * scale * plan.bias * random.Normal();
    sensor.gain = 1 + plan.bias / 10 * random.Normal();
    sensor.dropout = plan.dropout;
    if (i >= originals) {
      sensor.copy_of = originals - 1 - (i - originals) % originals;
      sensor.lag = 2 + (i - originals) % 7;
    }
    if (i < std::ssize(plan.faults)) sensor.fault = plan.faults[i];
    sensor.fault_step = plan.fault_step;
  }
  return Fleet(std::move(sensors), plan.kind, random.Bits());
}

}  // namespace fusion::simulator
