#ifndef TESTS_BENCH_DAEMON_SUBJECT_H_
#define TESTS_BENCH_DAEMON_SUBJECT_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "tests/bench/daemon/traffic.h"
#include "tests/support/daemon/daemon.h"

namespace fusion::bench {

// The fusiond that is measured. Unless the settings say otherwise, its log is `written`, and all
// else is at its default.
class Subject : public testing::Daemon {
 public:
  // Each setting is KEY=VALUE.
  explicit Subject(const std::vector<std::string>& settings = {});
  // One that may use only so many cores.
  static std::unique_ptr<Subject> OnCores(int cores, std::vector<std::string> settings = {});

  // Whether the groups of `traffic` have finished five selections, so that their cost is counted.
  bool HasSelected(const Traffic& traffic) const;
  // Their experts, their error and their selections: the evidence that the work was done.
  std::string Evidence(const Traffic& traffic) const;

  double ResidentMebibytes();
  // What the daemon itself says that its groups hold.
  double CountedMebibytes() const;

 private:
  std::vector<v1::Group> GroupsOf(const Traffic& traffic) const;
};

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_SUBJECT_H_
