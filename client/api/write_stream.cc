#include "client/api/write_stream.h"

#include <utility>

namespace fusion::client {

WriteStream::WriteStream(Connection& connection) : link_(connection.Current()) {
  connection.AddToken(&context_);
  call_ = link_->stub->AsyncStream(&context_, &queue_, &writable_);
  call_->Read(&reply_, &reply_);
}

WriteStream::~WriteStream() {
  context_.TryCancel();
  queue_.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_.Next(&tag, &ok);) {
  }
}

void WriteStream::Send(const v1::IngestRequest& request) {
  writable_ = false;
  call_->Write(request, &writable_);
}

WriteStream::Event WriteStream::Next(std::chrono::system_clock::time_point deadline) {
  void* tag = nullptr;
  bool ok = false;
  while (queue_.AsyncNext(&tag, &ok, deadline) == grpc::CompletionQueue::GOT_EVENT) {
    if (tag == &status_) return Event::kEnded;
    if (tag == &reply_ && ok) return Event::kReply;
    if (tag == &reply_) {
      finishing_ = true;
      writable_ = false;
      call_->Finish(&status_, &status_);
    } else if (ok && !finishing_) {
      // A write that fails needs no answer here: the read fails too, after the last reply.
      writable_ = true;
      return Event::kWritable;
    }
  }
  return Event::kTimedOut;
}

v1::IngestResponse WriteStream::TakeReply() {
  v1::IngestResponse reply = std::move(reply_);
  call_->Read(&reply_, &reply_);
  return reply;
}

}  // namespace fusion::client
