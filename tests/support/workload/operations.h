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

// What an operator does to the groups of a Workload, in turn: a pause, a rename, the end of the
// pause, and the import of the model that the group had before those. None has a sequence number,
// but each changes nothing more if it comes again before the next write.
class Operations {
 public:
  using Request = std::variant<v1::PauseSensorRequest, v1::RenameSensorRequest,
                               v1::ResumeSensorRequest, v1::ImportModelRequest>;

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
  };

  core::Random random_;
  std::map<std::string, Progress> groups_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_WORKLOAD_OPERATIONS_H_
