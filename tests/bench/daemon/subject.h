#ifndef TESTS_BENCH_DAEMON_SUBJECT_H_
#define TESTS_BENCH_DAEMON_SUBJECT_H_

#include <cstdint>
#include <string>
#include <vector>

#include "tests/bench/daemon/traffic.h"
#include "tests/support/daemon/daemon.h"

namespace fusion::bench {

// The fusiond that is measured. Its log is `written`, and all else is at its default.
class Subject : public testing::Daemon {
 public:
  // Each setting is KEY=VALUE.
  explicit Subject(const std::vector<std::string>& settings = {});

  // Whether the groups of `traffic` have finished five selections, so that their cost is counted.
  bool HasSelected(const Traffic& traffic) const;
  // Their experts, their error and their selections: the evidence that the work was done.
  std::string Evidence(const Traffic& traffic) const;

  double ResidentMebibytes();

 private:
  std::vector<v1::Group> GroupsOf(const Traffic& traffic) const;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_SUBJECT_H_
