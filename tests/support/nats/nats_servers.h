#ifndef TESTS_SUPPORT_NATS_NATS_SERVERS_H_
#define TESTS_SUPPORT_NATS_NATS_SERVERS_H_

#include <memory>
#include <string>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace fusion::testing {

// Real NATS servers with JetStream, on free loopback ports. Several form a cluster. They are killed
// when this goes. The target is test_nats.
class NatsServers {
 public:
  // Returns once each takes connections. `config` is added to each one's configuration file.
  explicit NatsServers(int count, std::string config = "");

  // SIGKILL.
  void Kill(int server);
  // Starts it again, on the same directory and ports.
  void Start(int server);
  // Replaces `config`, and returns once each server has taken it.
  void Reload(std::string config);
  Process& process(int server) { return *servers_[server].process; }
  int size() const { return servers_.size(); }

  std::string Url(int server) const;
  // What a daemon needs to use them, followed by a --set for each of `settings`.
  std::vector<std::string> Flags(const std::vector<std::string>& settings = {}) const;

  // Sends a request until it is answered without an error, and returns the answer.
  std::string Ask(const std::string& subject, const std::string& data = "") const;
  // A number in the state of a stream, such as "first_seq".
  uint64_t StateOf(const std::string& stream, const std::string& key) const;
  int LeaderOf(const std::string& stream) const;
  // Whether every replica of the stream has caught up with its leader.
  bool Settled(const std::string& stream) const;

 private:
  struct Server {
    int port;
    int route_port;
    std::unique_ptr<Process> process;
  };

  // Returns the path.
  std::string WriteConfig(int server) const;

  TempDir files_;
  std::string config_;
  std::vector<Server> servers_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_NATS_NATS_SERVERS_H_
