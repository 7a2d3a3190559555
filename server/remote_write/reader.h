// Reads the body of a Prometheus remote write 1.0 request.

#ifndef SERVER_REMOTE_WRITE_READER_H_
#define SERVER_REMOTE_WRITE_READER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/model/step.h"
#include "server/remote_write/sample_batch.h"

namespace fusion::server {

// The samples for one group.
struct GroupWrite {
  // At least one. Each holds earlier samples than the next.
  std::vector<SampleBatch> batches;
  // The shortest time between two samples of a sensor's series, if any has two.
  std::optional<core::Nanos> spacing;
};

struct RemoteWrite {
  // The unpacked body.
  std::shared_ptr<const std::string> message;
  // In order of first appearance.
  std::vector<GroupWrite> groups;
  // Samples that were meant for a group, but whose series does not say how.
  uint64_t invalid_samples = 0;
  // What is wrong with the first of them.
  std::string first_problem;
};

// Takes each series that has the label `fusion_group`, and passes over the others. A stale marker
// becomes a reading without a value.
//
// INVALID_ARGUMENT means that the body is malformed. RESOURCE_EXHAUSTED means that it, or the
// requests made of it, would take more than `max_bytes` once unpacked.
absl::StatusOr<RemoteWrite> ReadRemoteWrite(absl::string_view body, uint64_t max_bytes);

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_READER_H_
