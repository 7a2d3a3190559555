#include "tests/bench/daemon/subject.h"

#include <sched.h>
#include <unistd.h>

#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/loopback.h"

namespace fusion::bench {
namespace {

constexpr uint64_t kLeastSelections = 5;

std::vector<std::string> FlagsFor(const std::vector<std::string>& settings) {
  // Thousands of groups claim more memory than the default allows, though they never grow into it.
  std::vector<std::string> flags = {"--set=durability=written",
                                    "--set=limits.max_memory_bytes=64GiB"};
  for (const std::string& setting : settings) flags.push_back("--set=" + setting);
  return flags;
}

uint64_t SelectionsOf(const std::vector<v1::Group>& groups) {
  uint64_t selections = 0;
  for (const v1::Group& group : groups) selections += group.selections();
  return selections;
}

}  // namespace

Subject::Subject(const std::vector<std::string>& settings) : Daemon(FlagsFor(settings)) {}

std::unique_ptr<Subject> Subject::OnCores(int cores, std::vector<std::string> settings) {
  // Children take over the cores of the thread that starts them.
  cpu_set_t all;
  sched_getaffinity(0, sizeof(all), &all);
  cpu_set_t some = all;
  for (int core = 0; CPU_COUNT(&some) > cores; ++core) CPU_CLR(core, &some);
  sched_setaffinity(0, sizeof(some), &some);
  settings.push_back(absl::StrCat("threads=", cores));
  auto daemon = std::make_unique<Subject>(settings);
  sched_setaffinity(0, sizeof(all), &all);
  return daemon;
}

std::vector<v1::Group> Subject::GroupsOf(const Traffic& traffic) const {
  std::vector<v1::Group> groups = Connect().AllGroups().value();
  std::erase_if(groups, [&](const v1::Group& group) {
    return !absl::StartsWith(group.name(), traffic.shape().prefix);
  });
  return groups;
}

bool Subject::HasSelected(const Traffic& traffic) const {
  return SelectionsOf(GroupsOf(traffic)) >= kLeastSelections;
}

std::string Subject::Evidence(const Traffic& traffic) const {
  const std::vector<v1::Group> groups = GroupsOf(traffic);
  const v1::Scorecard& score = groups.at(0).scorecard();
  const std::string error = score.has_fused() ? absl::StrFormat("RMSE %.3f (best sensor %.3f)",
                                                                score.fused(), score.best_sensor())
                                              : "no labels";
  const uint64_t selections = SelectionsOf(groups);
  return absl::StrFormat("%d experts, %s, %d selections%s", groups[0].expert_count(), error,
                         selections, selections < kLeastSelections ? " (TOO FEW)" : "");
}

double Subject::ResidentMebibytes() {
  int64_t mapped = 0;
  int64_t resident = 0;
  std::ifstream(absl::StrCat("/proc/", process().pid(), "/statm")) >> mapped >> resident;
  return static_cast<double>(resident * sysconf(_SC_PAGESIZE)) / (1 << 20);
}

double Subject::CountedMebibytes() const {
  return Metric(PortOf(http_address()), "fusion_all_groups_memory_bytes ") / (1 << 20);
}

}  // namespace fusion::bench
