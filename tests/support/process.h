// Real child processes for tests.

#ifndef TESTS_SUPPORT_PROCESS_H_
#define TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace fusion::testing {

// Asks until `condition` holds. Returns false if a minute passes first.
bool Eventually(const std::function<bool()>& condition);

// A child whose output goes to files. It is killed when this goes, or when the test dies.
class Process {
 public:
  // The first word is a path, or a program on PATH.
  explicit Process(const std::vector<std::string>& command, const std::string& input = "");
  ~Process();

  void Signal(int signal);
  // Returns once every thread has stopped, which is later than the signal is sent. SIGCONT thaws.
  void Freeze();
  bool Running();
  // Returns the exit code, or 128 plus the signal that ended it.
  int Wait();

  std::string Out() const { return ReadFile(files_.Path("out")); }
  std::string Err() const { return ReadFile(files_.Path("err")); }
  pid_t pid() const { return pid_; }

 private:
  void Reap(int options);

  TempDir files_;
  pid_t pid_;
  std::optional<int> exit_code_;
};

struct Finished {
  int exit_code;
  std::string out;
  std::string err;
};

Finished RunToEnd(const std::vector<std::string>& command, const std::string& input = "");
Finished Fusionctl(std::vector<std::string> arguments, const std::string& input = "");

}  // namespace fusion::testing

#endif  // TESTS_SUPPORT_PROCESS_H_
