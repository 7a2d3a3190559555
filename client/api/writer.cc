#include "client/api/writer.h"

#include <deque>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/random/random.h"
#include "absl/strings/str_format.h"
#include "client/api/attempts.h"
#include "client/api/write_stream.h"
#include "core/model/errors.h"

namespace fusion::client {
namespace {

std::string RandomProducerId() {
  absl::BitGen random;
  return absl::StrFormat("%016x", absl::Uniform<uint64_t>(random));
}

}  // namespace

class Writer::Pipeline {
 public:
  Pipeline(std::shared_ptr<Connection> connection, OnReply on_reply, WriterOptions options)
      : connection_(std::move(connection)),
        on_reply_(std::move(on_reply)),
        options_(std::move(options)),
        attempts_(*connection_) {
    if (options_.producer_id.empty()) options_.producer_id = RandomProducerId();
  }

  absl::Status Write(v1::IngestRequest request) {
    FUSION_RETURN_IF_ERROR(status_);
    request.set_producer_id(options_.producer_id);
    request.set_sequence(++sequences_[request.group()]);
    const size_t bytes = request.ByteSizeLong();
    window_.push_back({std::move(request), bytes});
    window_bytes_ += bytes;
    return status_ = Drive(&Pipeline::HasRoom);
  }

  absl::Status Flush() {
    FUSION_RETURN_IF_ERROR(status_);
    return status_ = Drive(&Pipeline::IsEmpty);
  }

 private:
  struct Unacknowledged {
    v1::IngestRequest request;
    size_t bytes;
  };

  bool IsEmpty() const { return window_.empty(); }

  bool HasRoom() const {
    return IsEmpty() ||
           (sent_ == window_.size() && stream_->writable() &&
            window_.size() < options_.max_requests && window_bytes_ < options_.max_bytes);
  }

  // Sends and receives until `done`, and then takes the replies that have already come.
  absl::Status Drive(bool (Pipeline::*done)() const) {
    attempts_.Restart();
    while (!window_.empty()) {
      if (!stream_) stream_.emplace(*connection_);
      if (stream_->writable() && sent_ < window_.size()) stream_->Send(window_[sent_++].request);
      const bool may_return = (this->*done)();
      switch (stream_->Next(may_return ? std::chrono::system_clock::time_point()
                                       : attempts_.Deadline())) {
        case WriteStream::Event::kWritable:
          break;
        case WriteStream::Event::kReply:
          FUSION_RETURN_IF_ERROR(Acknowledge(stream_->TakeReply()));
          break;
        case WriteStream::Event::kEnded:
          FUSION_RETURN_IF_ERROR(Recover(stream_->status()));
          break;
        case WriteStream::Event::kTimedOut:
          return may_return ? absl::OkStatus() : Recover({grpc::DEADLINE_EXCEEDED, ""});
      }
    }
    return absl::OkStatus();
  }

  absl::Status Acknowledge(v1::IngestResponse reply) {
    if (sent_ == 0) return absl::InternalError("the daemon replied to a request that was not sent");
    const Unacknowledged oldest = std::move(window_.front());
    window_.pop_front();
    window_bytes_ -= oldest.bytes;
    --sent_;
    absl::Status taken = on_reply_ ? on_reply_(oldest.request, std::move(reply)) : absl::OkStatus();
    // Only now, so that the caller's own time is not held against the daemon.
    attempts_.Succeeded();
    return taken;
  }

  absl::Status Recover(const grpc::Status& status) {
    absl::Status verdict = attempts_.Failed(
        stream_->link(), status.ok() ? grpc::Status(grpc::UNAVAILABLE, "the stream ended") : status,
        /*repeatable=*/true);
    stream_.reset();
    sent_ = 0;
    return verdict;
  }

  std::shared_ptr<Connection> connection_;
  OnReply on_reply_;
  WriterOptions options_;
  Attempts attempts_;
  absl::Status status_;
  absl::flat_hash_map<std::string, uint64_t> sequences_;
  std::deque<Unacknowledged> window_;
  size_t window_bytes_ = 0;
  // How many requests of the window went out on the present stream.
  size_t sent_ = 0;
  std::optional<WriteStream> stream_;
};

Writer::Writer(const Client& client, OnReply on_reply, WriterOptions options)
    : pipeline_(std::make_unique<Pipeline>(client.connection_, std::move(on_reply),
                                           std::move(options))) {}

Writer::~Writer() = default;

absl::Status Writer::Write(v1::IngestRequest request) {
  return pipeline_->Write(std::move(request));
}

absl::Status Writer::Flush() { return pipeline_->Flush(); }

}  // namespace fusion::client
