#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/selection/trie/trie_speed.h"

namespace fusion::bench {
namespace {

constexpr int kLoopRounds = 9;

}  // namespace

void MeasureKernels(Sheet& /*sheet*/) {}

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
