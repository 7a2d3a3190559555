#include "core/entropy/pair_screen.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/model/give_way.h"
#include "core/model/random.h"

namespace fusion::core {
namespace {

constexpr int kValuesPairedFreely = 1100;
constexpr double kPairsAtCommonLags = 271'000;
constexpr int kSensorsPairedAtLagZero = 1024;
constexpr size_t kMostSuspects = 4;

}  // namespace

// Pairs each value that it is shown with those before it, and keeps the best pairs.
class PairScreen::Lineup {
 public:
  explicit Lineup(const Sample& changes)
      : changes_(changes), change_count_(Overlap(changes, changes)) {}

  void Show(LaggedSensor value, const Sample& repeats) {
    GiveWay();
    Entry entry = {.value = value};
    for (int i = 0; i < kWords; ++i) entry.misses[i] = repeats[i] & changes_[i];
    entry.miss_count = Overlap(entry.misses, entry.misses);
    for (const Entry& other : entries_) {
      const int both = Overlap(entry.misses, other.misses);
      // Under a third of what chance would give.
      if (3 * both * change_count_ < entry.miss_count * other.miss_count) Note(other, entry, both);
    }
    entries_.push_back(entry);
  }

  void ForgetValues() { entries_.clear(); }

  std::vector<Pair> Best() const {
    std::vector<Pair> pairs;
    pairs.reserve(best_.size());
    for (const Suspect& suspect : best_) pairs.push_back(suspect.pair);
    return pairs;
  }

 private:
  // A miss is a pair of steps between which the child changes and this value does not.
  struct Entry {
    Sample misses{};
    int miss_count = 0;
    LaggedSensor value;
  };
  struct Suspect {
    double surprise;
    Pair pair;
  };

  static int Overlap(const Sample& a, const Sample& b) {
    int count = 0;
#pragma GCC unroll 8
    for (int i = 0; i < kWords; ++i) count += std::popcount(a[i] & b[i]);
    return count;
  }

  void Note(const Entry& a, const Entry& b, int both) {
    const double expected = static_cast<double>(a.miss_count) * b.miss_count / change_count_;
    const Suspect suspect = {std::sqrt(expected) - std::sqrt(both), {a.value, b.value}};
    const auto place = std::find_if(best_.begin(), best_.end(), [&](const Suspect& other) {
      return other.surprise < suspect.surprise || other.pair == suspect.pair;
    });
    if (place != best_.end() && place->pair == suspect.pair) return;
    best_.insert(place, suspect);
    if (best_.size() > kMostSuspects) best_.pop_back();
  }

  Sample changes_;
  int change_count_;
  std::vector<Entry> entries_;
  std::vector<Suspect> best_;
};

PairScreen::PairScreen(std::span<const SymbolColumn> columns, int max_lag)
    : columns_(columns), max_lag_(max_lag), repeats_(columns.size()) {
  Random random(1);
  for (auto& pair : step_pairs_) {
    for (int& step : pair) step = random.Below(columns[0].steps());
  }
}

std::vector<PairScreen::Pair> PairScreen::Suspects(int child, std::span<const int> chosen) {
  Lineup lineup(Compare({child, 0}, /*equal=*/false));
  const auto show = [&](size_t most_sensors, int lag) {
    for (const int sensor : chosen.first(std::min(most_sensors, chosen.size()))) {
      lineup.Show({sensor, lag}, Repeats({sensor, lag}));
    }
  };
  const int lags = 2 * max_lag_ + 1;
  const size_t free_sensors = kValuesPairedFreely / lags;
  for (int lag = -max_lag_; lag <= max_lag_; ++lag) show(free_sensors, lag);
  if (chosen.size() <= free_sensors) return lineup.Best();

  const auto common_sensors = static_cast<size_t>(std::sqrt(2 * kPairsAtCommonLags / lags));
  for (int lag = -max_lag_; lag <= max_lag_; ++lag) {
    lineup.ForgetValues();
    show(lag == 0 ? kSensorsPairedAtLagZero : common_sensors, lag);
  }
  return lineup.Best();
}

PairScreen::Sample PairScreen::Compare(LaggedSensor value, bool equal) const {
  GiveWay();
  const std::span<const Symbol> symbols = columns_[value.sensor].Lagged(value.lag);
  const Symbol gap = columns_[value.sensor].gap();
  Sample sample{};
  for (size_t i = 0; i < step_pairs_.size(); ++i) {
    const Symbol first = symbols[step_pairs_[i][0]];
    const Symbol second = symbols[step_pairs_[i][1]];
    const uint64_t present = std::max(first, second) < gap ? 1 : 0;
    sample[i / 64] |= (present & ((first == second) == equal ? 1 : 0)) << i % 64;
  }
  return sample;
}

const PairScreen::Sample& PairScreen::Repeats(LaggedSensor value) {
  std::vector<Sample>& by_lag = repeats_[value.sensor];
  if (by_lag.empty()) {
    for (int lag = -max_lag_; lag <= max_lag_; ++lag) {
      by_lag.push_back(Compare({value.sensor, lag}, /*equal=*/true));
    }
  }
  return by_lag[value.lag + max_lag_];
}

}  // namespace fusion::core
