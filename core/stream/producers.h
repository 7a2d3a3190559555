#ifndef CORE_STREAM_PRODUCERS_H_
#define CORE_STREAM_PRODUCERS_H_

#include <cstdint>
#include <list>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {

// Remembers how far a group's most recent producers have come, so that a request that is sent again
// counts once. Not thread-safe.
class Producers {
 public:
  using State = google::protobuf::RepeatedPtrField<state::v1::Producer>;

  static constexpr size_t kCapacity = 1024;

  Producers() = default;
  Producers(const Producers&) = delete;
  Producers& operator=(const Producers&) = delete;

  // True for the producer's next request, which then counts as applied. False for a repeat. A gap
  // is an error that names the number expected.
  absl::StatusOr<bool> Admit(absl::string_view id, uint64_t sequence);

  size_t MemoryBytes() const { return bytes_; }
  void Save(State* state) const;
  void Load(const State& state);

 private:
  struct Entry {
    std::string id;
    uint64_t sequence;
  };

  void Remember(absl::string_view id, uint64_t sequence);

  // Least recently heard first.
  std::list<Entry> entries_;
  absl::flat_hash_map<absl::string_view, std::list<Entry>::iterator> by_id_;
  size_t bytes_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_PRODUCERS_H_
