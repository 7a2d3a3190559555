#include "server/grpc/ingest_stream.h"

#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "core/model/errors.h"
#include "server/grpc/permit.h"
#include "server/grpc/wire.h"

namespace fusion::server {
namespace {

// Enough requests to share one flush of the disk, and to keep a strand busy meanwhile.
constexpr size_t kWindowRequests = 256;
constexpr size_t kWindowBytes = size_t{8} << 20;

class IngestStream : public ByteStreamReactor, public OpenStream {
 public:
  IngestStream(Backend& backend, const grpc::CallbackServerContext& context)
      : backend_(backend), permit_(backend.access, context) {}

  void Start(std::shared_ptr<IngestStream> self) {
    self_ = std::move(self);
    absl::Status admitted = permit_.Has(v1::ROLE_WRITE);
    if (admitted.ok()) admitted = backend_.calls.BeginStream(self_);
    if (!admitted.ok()) return End(admitted);
    const std::lock_guard lock(mutex_);
    Advance();
  }

  void End(absl::Status reason) override {
    const std::lock_guard lock(mutex_);
    if (!ending_) ending_ = std::move(reason);
    Advance();
  }

 private:
  // A request from its arrival until its reply has been written.
  struct Slot {
    size_t request_bytes = 0;
    bool answered = false;
    absl::Status status;
    grpc::ByteBuffer reply;
  };

  void OnReadDone(bool ok) override {
    if (!ok) return End(absl::OkStatus());
    const size_t bytes = incoming_.Length();
    v1::IngestRequest request;
    if (absl::Status refusal = Admit(request); !refusal.ok()) return End(std::move(refusal));

    std::unique_lock lock(mutex_);
    if (ending_) return;
    Slot& slot = window_.emplace_back(Slot{.request_bytes = bytes});
    window_bytes_ += bytes;
    const uint64_t taken = replied_ + window_.size();
    lock.unlock();
    const bool room = backend_.engine.IngestStreamed(
        std::move(request), [self = self_, &slot](const absl::StatusOr<v1::IngestResponse>& reply) {
          self->OnReply(slot, reply);
        });
    lock.lock();
    if (!room) paused_until_replied_ = taken;
    reading_ = false;
    Advance();
  }

  absl::Status Admit(v1::IngestRequest& request) {
    FUSION_RETURN_IF_ERROR(Unpack(incoming_, backend_.max_message_bytes, request));
    return permit_.May(v1::ROLE_WRITE, request.group());
  }

  void OnReply(Slot& slot, const absl::StatusOr<v1::IngestResponse>& reply) {
    // Nobody else looks at the slot until it is answered.
    slot.status = reply.ok() ? Pack(*reply, slot.reply) : reply.status();
    const std::lock_guard lock(mutex_);
    slot.answered = true;
    if (!slot.status.ok() && !ending_) ending_ = slot.status;
    Advance();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    if (!ok) return Close(absl::CancelledError());
    window_bytes_ -= window_.front().request_bytes;
    window_.pop_front();
    ++replied_;
    Advance();
  }

  void OnDone() override {
    backend_.calls.EndStream(this);
    const std::shared_ptr<IngestStream> last = std::move(self_);
  }

  // Starts whatever can be started. The mutex is held; gRPC runs no reaction from within a start.
  void Advance() {
    if (closed_) return;
    if (!reading_ && !ending_ && replied_ >= paused_until_replied_ &&
        window_.size() < kWindowRequests && window_bytes_ < kWindowBytes) {
      reading_ = true;
      StartRead(&incoming_);
    }
    if (writing_) return;
    if (window_.empty()) {
      if (ending_) Close(*ending_);
    } else if (window_.front().answered) {
      WriteOldest();
    }
  }

  void WriteOldest() {
    const Slot& oldest = window_.front();
    if (!oldest.status.ok()) return Close(oldest.status);
    // Replies that are ready together, as those of one flush are, share one system call. The first
    // may not wait for the next: its write ends only once the headers that go with it are sent.
    grpc::WriteOptions options;
    if (replied_ > 0 && window_.size() > 1 && window_[1].answered) options.set_buffer_hint();
    writing_ = true;
    StartWrite(&oldest.reply, options);
  }

  void Close(const absl::Status& status) {
    if (!ending_) ending_ = status;
    closed_ = true;
    Finish(ToGrpc(status));
  }

  Backend& backend_;
  // These two belong to the one read that is under way.
  Permit permit_;
  grpc::ByteBuffer incoming_;
  // Held for gRPC until OnDone. The engine may answer later than that, and holds its own.
  std::shared_ptr<IngestStream> self_;

  std::mutex mutex_;
  std::deque<Slot> window_;
  size_t window_bytes_ = 0;
  uint64_t replied_ = 0;
  uint64_t paused_until_replied_ = 0;
  // Once set, no more requests are taken.
  std::optional<absl::Status> ending_;
  bool reading_ = false;
  bool writing_ = false;
  bool closed_ = false;
};

}  // namespace

ByteStreamReactor* ServeIngestStream(Backend& backend, const grpc::CallbackServerContext& context) {
  const auto stream = std::make_shared<IngestStream>(backend, context);
  stream->Start(stream);
  return stream.get();
}

}  // namespace fusion::server
