#ifndef TESTS_BENCH_DAEMON_SENDER_H_
#define TESTS_BENCH_DAEMON_SENDER_H_

#include <grpcpp/client_context.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "fusion/v1/service.grpc.pb.h"
#include "tests/bench/daemon/figures.h"
#include "tests/bench/daemon/traffic.h"

namespace fusion::bench {

// Sends traffic down one stream, and counts the decisions that come back. It throws if an item is
// refused or a frame gets no decision.
class Sender {
 public:
  Sender(const std::string& address, Traffic traffic);
  Sender(const std::string& address, const Traffic::Shape& shape)
      : Sender(address, Traffic(shape)) {}
  ~Sender();

  // Each keeps several requests under way, and returns once all are answered.
  double StepsPerSecond();
  void Send(int64_t requests);

  // In microseconds. Each request is sent once the last is answered.
  Rounds RoundTrips(int requests);

  const Traffic& traffic() const { return traffic_; }

 private:
  // Returns the number of decisions.
  int64_t SendWhile(const std::function<bool()>& more);
  void Write();
  int Read();

  Traffic traffic_;
  std::unique_ptr<v1::FusionService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::IngestRequest, v1::IngestResponse>> stream_;
  v1::IngestResponse reply_;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_SENDER_H_
