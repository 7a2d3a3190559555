#ifndef TESTS_BENCH_DAEMON_REMOTE_WRITER_H_
#define TESTS_BENCH_DAEMON_REMOTE_WRITER_H_

#include <span>
#include <string>

#include "tests/bench/daemon/loopback.h"
#include "tests/bench/daemon/traffic.h"

namespace fusion::bench {

// The body of a remote write with the frames of `writes`. As Prometheus does, it sends each sample
// with all of its series' labels.
std::string RemoteWriteBody(std::span<const v1::IngestRequest> writes);
// Returns once the body is taken, and throws if it is not.
void PostRemoteWrite(const LoopbackSocket& socket, const std::string& body);

// Sends one group's traffic as one shard of Prometheus does: about 500 samples in a request, and
// one request at a time.
class RemoteWriter {
 public:
  explicit RemoteWriter(const std::string& http_address);

  // Making the requests is not timed.
  double StepsPerSecond();

  const Traffic& traffic() const { return traffic_; }

 private:
  Traffic traffic_;
  LoopbackSocket socket_;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_REMOTE_WRITER_H_
