#ifndef SERVER_CLUSTER_CAPTURE_H_
#define SERVER_CLUSTER_CAPTURE_H_

#include <map>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "fusion/state/v1/command.pb.h"

namespace fusion::server {

// The SHA-256 of `bytes`.
std::string DigestOf(absl::string_view bytes);

// Collects the snapshots of a partition's groups at a checkpoint, from their strands. Thread-safe.
class Capture {
 public:
  // Only the daemon that saves the checkpoint keeps more than the digests.
  Capture(size_t groups, bool keep) : missing_(groups), keep_(keep) {}

  void Add(const absl::StatusOr<state::v1::Snapshot>& snapshot);
  bool Complete() const;

  // The rest once it is complete. See Checkpoint.digest.
  absl::StatusOr<std::string> Digest() const;
  // The serialised snapshots, by group.
  std::map<std::string, std::string> TakeSnapshots();

 private:
  mutable std::mutex mutex_;
  size_t missing_;
  const bool keep_;
  absl::Status failure_;
  std::map<std::string, std::string> digests_;
  std::map<std::string, std::string> snapshots_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_CAPTURE_H_
