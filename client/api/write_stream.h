#ifndef CLIENT_API_WRITE_STREAM_H_
#define CLIENT_API_WRITE_STREAM_H_

#include <grpcpp/completion_queue.h>

#include <chrono>
#include <memory>

#include "client/api/connection.h"

namespace fusion::client {

// One call of Stream, driven by the thread that calls Next. It reads while it writes, so neither
// side can stall the other with a full buffer.
class WriteStream {
 public:
  enum class Event { kWritable, kReply, kEnded, kTimedOut };

  explicit WriteStream(Connection& connection);
  // Cancels the call if it has not ended.
  ~WriteStream();

  bool writable() const { return writable_; }
  // Only while writable. It keeps no reference to `request`.
  void Send(const v1::IngestRequest& request);

  Event Next(std::chrono::system_clock::time_point deadline);
  // After kReply, and before the next call of Next.
  v1::IngestResponse TakeReply();
  // After kEnded.
  const grpc::Status& status() const { return status_; }

  const Link& link() const { return *link_; }

 private:
  std::shared_ptr<const Link> link_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::IngestRequest, v1::IngestResponse>> call_;
  // An operation's tag is the address of the member that it is about.
  bool writable_ = false;
  v1::IngestResponse reply_;
  grpc::Status status_;
  bool finishing_ = false;
};

}  // namespace fusion::client

#endif  // CLIENT_API_WRITE_STREAM_H_
