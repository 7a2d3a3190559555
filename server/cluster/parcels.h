#ifndef SERVER_CLUSTER_PARCELS_H_
#define SERVER_CLUSTER_PARCELS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace fusion::server {

// Names one whole that a daemon has sent.
struct Ticket {
  uint64_t sender = 0;
  uint64_t number = 0;
};

// The messages that carry `whole`: at least one, each a serialised Parcel.
std::vector<std::string> CutIntoParcels(Ticket ticket, absl::string_view whole, size_t piece_bytes);

// Joins the parcels of many senders, each of which sends one whole after the other. A whole that
// misses a piece is dropped. What it gives depends on the messages alone. Not thread-safe.
class Assembler {
 public:
  struct Whole {
    Ticket ticket;
    std::string data;
  };

  // Nothing until a whole is complete. INVALID_ARGUMENT for what is no parcel, and
  // FAILED_PRECONDITION for one of a later format.
  absl::StatusOr<std::optional<Whole>> Take(absl::string_view message);

  // Drops the wholes that are in pieces, and returns their tickets.
  std::vector<Ticket> Clear();

 private:
  struct Partial {
    uint64_t number = 0;
    uint32_t pieces = 0;
    std::string data;
  };

  std::map<uint64_t, Partial> partial_;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_PARCELS_H_
