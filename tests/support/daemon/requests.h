// Writes for tests in which the values do not matter much.

#ifndef TESTS_SUPPORT_DAEMON_REQUESTS_H_
#define TESTS_SUPPORT_DAEMON_REQUESTS_H_

#include <cstdint>
#include <string>

#include "fusion/v1/ingest.pb.h"

namespace fusion::testing {

// Steps are a second apart, from a moment in 2023.
int64_t TimeOfStep(int64_t step);

// Labelled frames of the sensors "a", "b" and "c", which read within 1 of a truth from 19 to 21.
v1::IngestRequest FrameRequest(const std::string& group, int first_step, int steps = 1);

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_DAEMON_REQUESTS_H_
