#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <system_error>
#include <thread>

namespace fusion::testing {

bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

Process::Process(const std::vector<std::string>& command, const std::string& input) {
  const std::string paths[] = {files_.Write("in", input), files_.Write("out", ""),
                               files_.Write("err", "")};
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  pid_ = fork();
  if (pid_ < 0) throw std::system_error(errno, std::generic_category(), "fork");
  if (pid_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (int stream = 0; stream < 3; ++stream) {
    dup2(open(paths[stream].c_str(), O_RDWR | O_CLOEXEC), stream);
  }
  execvp(words[0], words.data());
  _exit(127);
}

Process::~Process() {
  Signal(SIGKILL);
  Wait();
}

void Process::Signal(int signal) {
  if (Running()) kill(pid_, signal);
}

void Process::Freeze() {
  Signal(SIGSTOP);
  siginfo_t ignored;
  waitid(P_PID, static_cast<id_t>(pid_), &ignored, WSTOPPED | WEXITED | WNOWAIT);
}

bool Process::Running() {
  Reap(WNOHANG);
  return !exit_code_;
}

int Process::Wait() {
  while (!exit_code_) Reap(0);
  return *exit_code_;
}

void Process::Reap(int options) {
  int status = 0;
  if (exit_code_ || waitpid(pid_, &status, options) != pid_) return;
  exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

Finished RunToEnd(const std::vector<std::string>& command, const std::string& input) {
  Process process(command, input);
  const int exit_code = process.Wait();
  return {exit_code, process.Out(), process.Err()};
}

Finished Fusionctl(std::vector<std::string> arguments, const std::string& input) {
  arguments.insert(arguments.begin(), BuildPath("bin/fusionctl"));
  return RunToEnd(arguments, input);
}

}  // namespace fusion::testing
