#ifndef TESTS_BENCH_DAEMON_REMOTE_WRITER_H_
#define TESTS_BENCH_DAEMON_REMOTE_WRITER_H_

#include <string>

#include "tests/bench/daemon/traffic.h"

namespace fusion::bench {

// Sends traffic as one shard of Prometheus does: about 500 samples in a request, each with all of
// its series' labels, and one request at a time. It throws if one is not taken.
class RemoteWriter {
 public:
  explicit RemoteWriter(const std::string& http_address);
  RemoteWriter(const RemoteWriter&) = delete;
  RemoteWriter& operator=(const RemoteWriter&) = delete;
  ~RemoteWriter();

  // Making the requests is not timed.
  double StepsPerSecond();

  const Traffic& traffic() const { return traffic_; }

 private:
  void Post(const std::string& body) const;

  Traffic traffic_;
  int socket_;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_REMOTE_WRITER_H_
