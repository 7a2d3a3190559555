#ifndef TESTS_BENCH_DAEMON_EMPTY_SERVICE_H_
#define TESTS_BENCH_DAEMON_EMPTY_SERVICE_H_

#include <string>

#include "tests/support/process.h"

namespace fusion::bench {

// The limit for the daemon: a gRPC service, in a process of its own, that parses the same requests,
// does nothing with them, and sends replies of the same size.
class EmptyService {
 public:
  // The argument that makes this program the service.
  static constexpr char kFlag[] = "--serve-empty";

  // Prints its address, and serves until it is killed.
  static void Serve();

  EmptyService();

  const std::string& address() const { return address_; }

 private:
  testing::Process process_;
  std::string address_;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_EMPTY_SERVICE_H_
