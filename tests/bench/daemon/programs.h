// Finding other programs, and reading the CPU time of all of their threads, in seconds.

#ifndef TESTS_BENCH_DAEMON_PROGRAMS_H_
#define TESTS_BENCH_DAEMON_PROGRAMS_H_

#include <string>
#include <vector>

#include "tests/support/process.h"

namespace fusion::bench {

bool IsOnPath(const std::string& program);

// So far.
double CpuSeconds(const testing::Process& process);

struct TimedRun {
  double cpu_seconds;
  std::string out;
};

// Throws if the command fails.
TimedRun RunTimed(const std::vector<std::string>& command);

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_PROGRAMS_H_
