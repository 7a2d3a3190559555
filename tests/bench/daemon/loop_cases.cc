#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/kernels/kernel_speed.h"
#include "tests/bench/selection/trie/trie_speed.h"

namespace fusion::bench {
namespace {

constexpr int kLoopRounds = 9;

}  // namespace

void MeasureKernels(Sheet& sheet) {
  for (const int experts : {256, 4096}) {
    Figure figure = {.key = absl::StrCat("kernel_", experts)};
    Rounds vector;
    Rounds scalar;
    std::string instruction_set;
    for (int round = 0; round < kLoopRounds; ++round) {
      const KernelSpeed speed = MeasureKernelSpeed(experts);
      figure.rounds.values.push_back(speed.ratio());
      vector.values.push_back(speed.vector * 1e6);
      scalar.values.push_back(speed.scalar * 1e6);
      instruction_set = speed.instruction_set;
    }
    figure.at_least = instruction_set == "AVX-512" ? 6 : 3;
    figure.detail = absl::StrFormat("%.2f us with %s, %.2f us scalar", vector.Median(),
                                    instruction_set, scalar.Median());
    sheet.Add(figure);
  }
}

void MeasureTrie(Sheet& sheet) {
  Figure figure = {.key = "trie", .at_least = 3};
  Rounds speeds;
  for (int round = 0; round < kLoopRounds; ++round) {
    const TrieSpeed speed = MeasureTrieSpeed();
    figure.rounds.values.push_back(speed.ratio());
    speeds.values.push_back(speed.live);
  }
  figure.detail = absl::StrFormat("%.0f million symbols/s", speeds.Median() / 1e6);
  sheet.Add(figure);
}

}  // namespace fusion::bench
