#include "tests/bench/daemon/programs.h"

#include <sys/resource.h>

#include <ctime>
#include <stdexcept>
#include <utility>

namespace fusion::bench {
namespace {

double CpuSecondsOfEndedChildren() {
  rusage usage;
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

}  // namespace

bool IsOnPath(const std::string& program) {
  return testing::RunToEnd({"sh", "-c", "command -v \"$0\"", program}).exit_code == 0;
}

double CpuSeconds(const testing::Process& process) {
  clockid_t clock = 0;
  timespec time;
  if (clock_getcpuclockid(process.pid(), &clock) != 0 || clock_gettime(clock, &time) != 0) {
    throw std::runtime_error("a process has ended: " + process.Err());
  }
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

TimedRun RunTimed(const std::vector<std::string>& command) {
  const double before = CpuSecondsOfEndedChildren();
  testing::Finished run = testing::RunToEnd(command);
  if (run.exit_code != 0) throw std::runtime_error(command[0] + " failed: " + run.err);
  return {CpuSecondsOfEndedChildren() - before, std::move(run.out)};
}

}  // namespace fusion::bench
