#include "tests/bench/daemon/empty_service.h"

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>

#include <iostream>
#include <stdexcept>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "core/model/decisions.h"
#include "fusion/v1/service.grpc.pb.h"

namespace fusion::bench {
namespace {

class EmptyStream : public grpc::ServerBidiReactor<v1::IngestRequest, v1::IngestResponse> {
 public:
  EmptyStream() { StartRead(&request_); }

 private:
  void OnReadDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::OK);
    FitReply();
    StartWrite(&reply_);
  }

  void OnWriteDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::CANCELLED);
    StartRead(&request_);
  }

  void OnDone() override { delete this; }

  // One decision for each frame, and one for each step of readings, which ends with its label.
  void FitReply() {
    const core::Decision any = {.time = 1,
                                .value = 1,
                                .low = 1,
                                .high = 1,
                                .sensor_count = 16,
                                .quality = v1::QUALITY_GOOD,
                                .mode = v1::MODE_SUPERVISED};
    const int frames = request_.frames().times_ns_size();
    if (frames != reply_.frame_decisions().times_ns_size()) {
      reply_.clear_frame_decisions();
      core::AppendColumns(std::vector(frames, any), v1::KIND_MEASUREMENT,
                          reply_.mutable_frame_decisions());
    }
    reply_.clear_decisions();
    if (!request_.labels().empty()) *reply_.add_decisions() = core::ToMessage(any);
  }

  v1::IngestRequest request_;
  v1::IngestResponse reply_;
};

class EmptyMethods final
    : public v1::FusionService::WithCallbackMethod_Stream<v1::FusionService::Service> {
  grpc::ServerBidiReactor<v1::IngestRequest, v1::IngestResponse>* Stream(
      grpc::CallbackServerContext* /*context*/) override {
    return new EmptyStream();
  }
};

}  // namespace

void EmptyService::Serve() {
  EmptyMethods methods;
  int port = 0;
  grpc::ServerBuilder builder;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
  builder.RegisterService(&methods);
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  std::cout << "127.0.0.1:" << port << std::endl;
  server->Wait();
}

EmptyService::EmptyService() : process_({testing::BuildPath("bin/daemon_bench"), kFlag}) {
  if (!testing::Eventually([&] { return absl::EndsWith(process_.Out(), "\n"); })) {
    throw std::runtime_error("the empty service did not start: " + process_.Err());
  }
  address_ = std::string(absl::StripAsciiWhitespace(process_.Out()));
}

}  // namespace fusion::bench
