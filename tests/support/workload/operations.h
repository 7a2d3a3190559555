#ifndef TESTS_SUPPORT_WORKLOAD_OPERATIONS_H_
#define TESTS_SUPPORT_WORKLOAD_OPERATIONS_H_

#include <cstdint>
#include <map>
#include <string>
#include <variant>

#include "core/model/random.h"
#include "fusion/v1/service.pb.h"
#include "tests/support/workload/reference.h"

namespace fusion::testing {

// What happens to each group of a Workload besides its writes, in turn: a pause, a rename, the end
// of the pause, the import of the model that the group had before those, a crowd of new sensors
// that the daemon has no memory for, a rewind, labels that are held out for a while, and the reset
// and the removal of a sensor. Each changes nothing more if it comes again before the next write.
class Operations {
 public:
  using Request =
      std::variant<v1::PauseSensorRequest, v1::RenameSensorRequest, v1::ResumeSensorRequest,
                   v1::ImportModelRequest, v1::IngestRequest, v1::RewindClockRequest,
                   v1::UpdateGroupRequest, v1::ResetSensorRequest, v1::RemoveSensorRequest>;

  // The daemon's setting that leaves room for the groups, and none for the crowd.
  static constexpr char kMemoryLimit[] = "limits.max_memory_bytes=8MiB";

  explicit Operations(uint64_t seed) : random_(seed) {}

  // The next for `group`, which it has applied to `reference`.
  Request Next(const std::string& group, Reference& reference);

  // Whether a daemon's answer shows that it has applied the request, now or before. A sensor may
  // not have reported yet, or may have been renamed by an earlier copy of the request.
  static bool IsSettled(const absl::Status& answer) {
    return answer.ok() || absl::IsNotFound(answer);
  }

 private:
  struct Progress {
    int turn = 0;
    std::string model;
    uint64_t crowds = 0;
  };

  core::Random random_;
  std::map<std::string, Progress> groups_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_WORKLOAD_OPERATIONS_H_
