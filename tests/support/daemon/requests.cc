#include "tests/support/daemon/requests.h"

#include <cmath>

#include "core/model/step.h"

namespace fusion::testing {

int64_t TimeOfStep(int64_t step) { return (1'700'000'000 + step) * core::kSecond; }

v1::IngestRequest FrameRequest(const std::string& group, int first_step, int steps) {
  v1::IngestRequest request;
  request.set_group(group);
  v1::Frames& frames = *request.mutable_frames();
  for (const char* sensor : {"a", "b", "c"}) frames.add_sensors(sensor);
  for (int step = first_step; step < first_step + steps; ++step) {
    const double truth = 20 + std::sin(step / 10.0);
    frames.add_times_ns(TimeOfStep(step));
    for (const int pace : {7, 11, 13}) frames.add_values(truth + std::sin(step * pace) / pace);
    frames.add_labels(truth);
  }
  return request;
}

}  // namespace fusion::testing
