#ifndef CLIENT_API_WRITER_H_
#define CLIENT_API_WRITER_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "client/api/client.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::client {

struct WriterOptions {
  // Default: a random one. A Writer counts from 1, so the daemon would take the requests of a
  // second Writer with the same id for repeats.
  std::string producer_id;
  // The window: how many requests, and how many bytes of them, may wait for their replies.
  size_t max_requests = 64;
  size_t max_bytes = size_t{16} << 20;
};

// Streams writes, to any groups, so that each counts once. It sends without waiting for replies.
// When the connection breaks it moves to the next address and resends what was not acknowledged,
// until ConnectOptions::give_up_after has passed without a reply.
//
// It has no thread: replies are handed over inside Write and Flush. After an error every call
// returns that error, and the requests that had no reply may or may not have been applied.
// Not thread-safe.
class Writer {
 public:
  // Called once for each request, in order. If the reply says `repeat`, the request had been
  // applied before the connection broke, and Client::DecisionsBetween has its decisions. It may use
  // the Client, but not the Writer. An error that it returns ends the Writer.
  using OnReply = std::function<absl::Status(const v1::IngestRequest&, v1::IngestResponse)>;

  explicit Writer(const Client& client, OnReply on_reply = nullptr, WriterOptions options = {});
  // Abandons what has not been acknowledged: call Flush first.
  ~Writer();

  // Sets the producer id and the sequence number, and sends. It blocks while the window is full.
  absl::Status Write(v1::IngestRequest request);
  // Waits for every reply. It does not close steps: that is the `flush` field of a request.
  absl::Status Flush();

 private:
  class Pipeline;

  std::unique_ptr<Pipeline> pipeline_;
};

}  // namespace fusion::client

#endif  // CLIENT_API_WRITER_H_
