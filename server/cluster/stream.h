#ifndef SERVER_CLUSTER_STREAM_H_
#define SERVER_CLUSTER_STREAM_H_

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/cluster/nats.h"

namespace fusion::server {

// One JetStream stream. Every call blocks, and is answered by the stream's leader. Thread-safe.
//
// It has no consumers. A new one needs a leader of the whole NATS cluster and may be placed on a
// server that is down, so it fails just when it is needed. Instead the stream republishes what it
// has stored, and a reader fetches what it has missed.
class Stream {
 public:
  struct Spec {
    std::string name;
    // A stream of this name with another description is refused.
    std::string description;
    // It takes the subjects that begin with this and a dot.
    std::string prefix;
    // What takes the place of the prefix when a message is republished. Empty for never.
    std::string live_prefix;
    uint32_t replicas = 1;
    // 0 for no limit.
    uint64_t max_bytes = 0;
  };

  // Takes a sequence number and a message.
  using Visitor = absl::FunctionRef<absl::Status(uint64_t, const std::string&)>;

  Stream(Nats* nats, Spec spec, Millis timeout)
      : nats_(*nats), spec_(std::move(spec)), timeout_(timeout) {}

  // Makes the stream unless it is there, and raises a limit that is below the spec's. It lowers
  // none, since JetStream would drop the oldest messages.
  absl::Status Ensure();

  // Each `topic` is what follows the prefix in a subject. Returns the sequence number. It tries
  // again only while it is certain that nothing was stored.
  absl::StatusOr<uint64_t> Add(absl::string_view topic, absl::string_view data, Millis timeout);
  absl::StatusOr<uint64_t> Add(absl::string_view topic, absl::string_view data) {
    return Add(topic, data, timeout_);
  }
  // Erases the messages before this one.
  absl::Status TrimBefore(uint64_t sequence);

  absl::StatusOr<uint64_t> LastSequence(Millis timeout);
  // What the messages take up, as the limit counts it.
  absl::StatusOr<uint64_t> Bytes();
  // The limit, or 0, when JetStream last told of it.
  uint64_t max_bytes() const { return max_bytes_; }
  // Of the messages that are stored. `pattern` may have wildcards.
  absl::StatusOr<std::vector<std::string>> Topics(absl::string_view pattern);
  absl::StatusOr<std::string> LastOf(absl::string_view topic);
  // Visits the messages `first` to `last` in order. NOT_FOUND at one that is not stored.
  absl::Status Fetch(uint64_t first, uint64_t last, Visitor visit);

  const Spec& spec() const { return spec_; }

 private:
  std::string Api(absl::string_view verb) const;
  std::string Subject(absl::string_view topic) const;

  Nats& nats_;
  const Spec spec_;
  const Millis timeout_;
  std::atomic<uint64_t> max_bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_CLUSTER_STREAM_H_
