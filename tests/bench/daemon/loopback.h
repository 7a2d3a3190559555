// Plain TCP and HTTP to the processes that the benchmark has started. Each call throws if it fails.

#ifndef TESTS_BENCH_DAEMON_LOOPBACK_H_
#define TESTS_BENCH_DAEMON_LOOPBACK_H_

#include <string>

namespace fusion::bench {

class LoopbackSocket {
 public:
  explicit LoopbackSocket(int port);
  LoopbackSocket(const LoopbackSocket&) = delete;
  LoopbackSocket& operator=(const LoopbackSocket&) = delete;
  ~LoopbackSocket();

  void Send(const std::string& bytes) const;
  // That many bytes, or all up to the end.
  std::string Receive(size_t size) const;
  // All that has come by the time that `mark` has, or up to the end.
  std::string ReceiveThrough(const std::string& mark) const;

 private:
  int socket_;
};

int FreePort();
// Of HOST:PORT.
int PortOf(const std::string& address);

// The whole reply, with its head.
std::string HttpGet(int port, const std::string& path);
// The sum of the series on the page /metrics that begin with `prefix`.
double Metric(int port, const std::string& prefix);

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_LOOPBACK_H_
