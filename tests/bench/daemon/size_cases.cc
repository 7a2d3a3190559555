// The memory that a group takes, as the operating system sees it.

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/sender.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kLots = 3;

struct Growth {
  // Both in MiB for each group.
  Rounds resident;
  Rounds counted;
};

// How much the daemon grows for each group of `shape` that is sent `steps`. A first lot is not
// counted, since it also fills the buffers that all groups share.
Growth GrowthPerGroup(Traffic::Shape shape, int steps) {
  Subject daemon;
  Growth growth;
  double resident = 0;
  double counted = 0;
  for (int lot = 0; lot <= kLots; ++lot) {
    shape.prefix = absl::StrCat("lot", lot, "-");
    Sender sender(daemon.address(), shape);
    sender.Send(int64_t{steps} / shape.batch * shape.groups);
    const double resident_before = std::exchange(resident, daemon.ResidentMebibytes());
    const double counted_before = std::exchange(counted, daemon.CountedMebibytes());
    if (lot == 0) continue;
    growth.resident.values.push_back((resident - resident_before) / shape.groups);
    growth.counted.values.push_back((counted - counted_before) / shape.groups);
  }
  return growth;
}

void AddGrowth(Sheet& sheet, const std::string& name, const Growth& growth, double at_most) {
  sheet.Add({.key = name + "_mib", .rounds = growth.resident, .at_most = at_most});
  sheet.Add({.key = name + "_over_count",
             .rounds = growth.resident.Over(growth.counted),
             .detail = absl::StrFormat("the daemon counts %.3g MiB", growth.counted.Median()),
             .at_least = 0.8,
             .at_most = 1.2});
}

// The groups have learned, and then their labels stop for more steps than can wait.
Growth GrowthOfWaitingGroups(int groups, int sensors) {
  return GrowthPerGroup({.groups = groups, .sensors = sensors, .labelled_steps = 2560}, 5120);
}

}  // namespace

void MeasureWaitingGroups(Sheet& sheet) {
  AddGrowth(sheet, "waiting_16", GrowthOfWaitingGroups(150, 16), 1.25);
  AddGrowth(sheet, "waiting_100", GrowthOfWaitingGroups(80, 100), 4);
}

void MeasureNewGroups(Sheet& sheet) {
  AddGrowth(sheet, "new_group", GrowthPerGroup({.groups = 2000, .batch = 1}, 1), 0.1);
}

void MeasureFullGroups(Sheet& sheet) {
  // Four windows fill the steps that wait for labels, the window itself and the tries.
  AddGrowth(sheet, "group", GrowthPerGroup({.groups = 100, .labelled_steps = 0}, 16'384), 4);
}

}  // namespace fusion::bench
