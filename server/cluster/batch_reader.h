#ifndef SERVER_CLUSTER_BATCH_READER_H_
#define SERVER_CLUSTER_BATCH_READER_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "fusion/state/v1/cluster.pb.h"
#include "server/cluster/parcels.h"

namespace fusion::server {

// A batch holds no more, so that each command has a position of its own.
inline constexpr int kMostCommandsPerBatch = 1 << 16;

inline uint64_t PositionOf(uint64_t sequence, int index) {
  return sequence * kMostCommandsPerBatch + index;
}

// Turns the messages of a partition's log into batches. Every reader finds the same ones, from
// whichever checkpoint it starts. Not thread-safe.
class BatchReader {
 public:
  struct Found {
    Ticket ticket;
    state::v1::Batch batch;
    // A checkpoint lies after its commands.
    bool checkpoint = false;
    // The batches that this checkpoint has caught in pieces.
    std::vector<Ticket> voided;
  };

  // `checkpoint` is the sequence number to start after, or 0.
  explicit BatchReader(uint64_t checkpoint = 0) : checkpoint_(checkpoint) {}

  // Nothing for a piece, or for what no daemon wrote. A later format is an error.
  absl::StatusOr<std::optional<Found>> Take(uint64_t sequence, absl::string_view message);

  // Where the last one lay.
  uint64_t checkpoint() const { return checkpoint_; }

 private:
  uint64_t checkpoint_;
  Assembler assembler_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_BATCH_READER_H_
