#ifndef TESTS_SUPPORT_DAEMON_DAEMON_H_
#define TESTS_SUPPORT_DAEMON_DAEMON_H_

#include <memory>
#include <string>
#include <vector>

#include "client/api/client.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace fusion::testing {

// A real fusiond on free loopback ports, with a temporary data directory. It is killed when this
// goes. If it does not come up, the test fails with its log. The target is test_daemon.
class Daemon {
 public:
  // Returns once the daemon is ready. `flags` come last, so they win: {"--set",
  // "defaults.step=2m"}.
  explicit Daemon(std::vector<std::string> flags = {});

  // SIGKILL.
  void Kill();
  // SIGTERM. Returns the exit code.
  int Stop();
  // Starts it again after Kill or Stop, on the same directory and ports.
  void Start();
  // SIGHUP. Returns what the daemon logged until it had taken or refused the new settings.
  std::string Reload();

  // Connects with `options` and this daemon's address.
  client::Client Connect(client::ConnectOptions options = {}) const;

  // Each is HOST:PORT.
  const std::string& address() const { return address_; }
  const std::string& http_address() const { return http_address_; }
  std::string data_dir() const { return files_.Path("data"); }
  // The newest process. Its Err() is the log.
  Process& process() { return *process_; }

 private:
  TempDir files_;
  std::vector<std::string> flags_;
  std::string address_ = "127.0.0.1:0";
  std::string http_address_ = "127.0.0.1:0";
  std::unique_ptr<Process> process_;
};

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_DAEMON_DAEMON_H_
