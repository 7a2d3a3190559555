// Fuses one frame with no daemon. The third sensor is far off.

#include <iostream>

#include "core/group.h"

int main() {
  const auto group = fusion::core::Group::Create({}, {.select_inline = true}).value();
  fusion::v1::IngestRequest request;
  for (const char* name : {"door", "window", "shelf"}) request.mutable_frames()->add_sensors(name);
  for (const double value : {21.0, 21.2, 85.0}) request.mutable_frames()->add_values(value);
  const fusion::core::Nanos now = 1'700'000'000 * fusion::core::kSecond;
  std::cout << group->Ingest(request, now).value().frame_decisions().values(0) << '\n';
}
