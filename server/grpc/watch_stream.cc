#include "server/grpc/watch_stream.h"

#include <mutex>
#include <optional>
#include <utility>

#include "server/grpc/permit.h"
#include "server/grpc/wire.h"

namespace fusion::server {
namespace {

class WatchStream : public WatchReactor,
                    public OpenStream,
                    public std::enable_shared_from_this<WatchStream> {
 public:
  WatchStream(Backend& backend, const grpc::CallbackServerContext& context)
      : backend_(backend), permit_(backend.access, context) {}

  void Start(const grpc::ByteBuffer& request) {
    self_ = shared_from_this();
    absl::Status admitted = Unpack(request, backend_.max_message_bytes, request_);
    if (admitted.ok()) admitted = permit_.May(request_);
    if (admitted.ok()) admitted = backend_.calls.BeginStream(self_);
    if (!admitted.ok()) return End(admitted);
    backend_.engine.Handle(request_, Receiver(/*first=*/true));
  }

  void End(absl::Status reason) override {
    const std::lock_guard lock(mutex_);
    if (ending_) return;
    ending_ = std::move(reason);
    if (!writing_) Finish(ToGrpc(*ending_));
  }

 private:
  Reply<v1::WatchDecisionsResponse> Receiver(bool first) {
    return [self = shared_from_this(), first](absl::StatusOr<v1::WatchDecisionsResponse> message) {
      self->OnMessage(std::move(message), first);
    };
  }

  void OnMessage(absl::StatusOr<v1::WatchDecisionsResponse> message, bool first) {
    if (!message.ok()) return End(message.status());
    // Asked after the wait, so that nothing goes to a caller whose rights ended during it.
    if (absl::Status allowed = permit_.May(request_); !allowed.ok()) return End(allowed);
    request_.set_after_time_ns(message->resume_time_ns());
    if (absl::Status packed = Pack(*message, outgoing_); !packed.ok()) return End(packed);
    std::unique_lock lock(mutex_);
    if (ending_) return;
    if (!first && message->decisions().empty()) {
      lock.unlock();
      return Pull();
    }
    writing_ = true;
    StartWrite(&outgoing_);
  }

  void OnWriteDone(bool ok) override {
    std::unique_lock lock(mutex_);
    writing_ = false;
    if (!ok && !ending_) ending_ = absl::CancelledError();
    if (ending_) return Finish(ToGrpc(*ending_));
    lock.unlock();
    Pull();
  }

  void Pull() { backend_.engine.Await(request_, Receiver(/*first=*/false)); }

  void OnCancel() override { End(absl::CancelledError()); }

  void OnDone() override {
    backend_.calls.EndStream(this);
    const std::shared_ptr<WatchStream> last = std::move(self_);
  }

  Backend& backend_;
  // Pulls and writes take turns, and these belong to whichever is under way.
  Permit permit_;
  v1::WatchDecisionsRequest request_;
  grpc::ByteBuffer outgoing_;
  // Held for gRPC until OnDone.
  std::shared_ptr<WatchStream> self_;

  std::mutex mutex_;
  std::optional<absl::Status> ending_;
  bool writing_ = false;
};

}  // namespace

WatchReactor* ServeWatch(Backend& backend, const grpc::CallbackServerContext& context,
                         const grpc::ByteBuffer& request) {
  const auto stream = std::make_shared<WatchStream>(backend, context);
  stream->Start(request);
  return stream.get();
}

}  // namespace fusion::server
