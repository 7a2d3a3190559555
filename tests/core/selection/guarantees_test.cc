// The published guarantees, as properties of random tables.

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <numbers>

#include "absl/strings/str_cat.h"
#include "core/selection/matroid.h"
#include "tests/core/selection/tables.h"

namespace fusion::testing {
namespace {

// Sources with memory, and noisy, delayed, patchy sums of them.
Table TangledTable(uint64_t seed, int sensors) {
  Signals signals(seed, 128 + static_cast<int>(seed % 200));
  core::Random& random = signals.random();
  Table table;
  for (int i = 0; i < sensors; ++i) {
    Signal values = signals.Coin(0.1 + 0.4 * random.Uniform());
    if (i > 0 && random.Below(3) > 0) {
      const Signal late = Delayed(table[random.Below(i)].values, random.Below(3));
      values =
          SumModulo(late, random.Below(2) == 0 ? values : table[0].values, 2 + random.Below(3));
    }
    table.push_back({absl::StrCat("s", i), signals.Gappy(values, 0.05 * random.Below(2))});
  }
  return table;
}

// Takes a table, the settings of a polymatroid estimator, and the entropies of all its subsets.
using Property = std::function<void(const Table&, const std::string&, const v1::EntropyVector&)>;

void ExpectAlways(const Property& property) {
  setenv("RC_PARAMS", "seed=1 max_success=200", /*replace=*/0);
  EXPECT_TRUE(rc::check([&] {
    const Table table = TangledTable(*rc::gen::arbitrary<uint64_t>(), *rc::gen::inRange(2, 8));
    const int length = *rc::gen::inRange(1, 5);
    const std::string estimator =
        length == 1 ? "estimator: ESTIMATOR_FIRST_ORDER "
                    : absl::StrCat("estimator: ESTIMATOR_BLOCK block_length: ", length, " ");
    property(table, estimator,
             Select(table, estimator + "algorithm: ALGORITHM_EXHAUSTIVE").entropy_vector());
  }));
}

TEST(Guarantees, FirstOrderAndBlockEntropiesArePolymatroids) {
  ExpectAlways([](const Table&, const std::string&, const v1::EntropyVector& vector) {
    const auto& h = vector.entropy_bits();
    double slack = 0;
    for (int a = 0; a < h.size(); ++a) {
      for (int b = 0; b < h.size(); ++b) {
        slack = std::min({slack, h[a | b] - h[a], h[a] + h[b] - h[a | b] - h[a & b]});
      }
    }
    RC_ASSERT(h[0] == 0.0);
    RC_ASSERT(slack > -1e-9);
    RC_ASSERT(vector.worst_breach_bits() == 0.0);
  });
}

TEST(Guarantees, GreedyReachesItsShareOfTheBestSetOfItsSize) {
  ExpectAlways([](const Table& table, const std::string& estimator, const v1::EntropyVector& all) {
    const int k = *rc::gen::inRange(1, 6);
    double best = 0;
    for (unsigned subset = 0; subset < static_cast<unsigned>(all.entropy_bits_size()); ++subset) {
      if (std::popcount(subset) <= k) best = std::max(best, all.entropy_bits(subset));
    }
    const double greedy =
        Select(table, absl::StrCat(estimator, "min_gain_bits: 0 max_selected: ", k)).entropy_bits();
    RC_ASSERT(greedy >= (1 - 1 / std::numbers::e) * best);
    RC_ASSERT(greedy <= best + 1e-9);
  });
}

TEST(Guarantees, StoppingEarlyLosesAtMostEpsilonForEachSensor) {
  ExpectAlways([](const Table& table, const std::string& estimator, const v1::EntropyVector& all) {
    const double epsilon = *rc::gen::inRange(0, 100) / 100.0;
    const v1::Selection early = Select(table, absl::StrCat(estimator, "min_gain_bits: ", epsilon));
    const double lost = *all.entropy_bits().rbegin() - early.entropy_bits();
    RC_ASSERT(lost <= early.dropped_size() * epsilon + 1e-8);
  });
}

TEST(Guarantees, LazyGreedyTakesTheLargestGainEveryTime) {
  ExpectAlways([](const Table& table, const std::string& estimator, const v1::EntropyVector& all) {
    const v1::Selection greedy = Select(table, estimator);
    int chosen = 0;
    for (const v1::SelectedSensor& selected : greedy.selected()) {
      double best = 0;
      int added = 0;
      for (int i = 0; i < all.sensors_size(); ++i) {
        best = std::max(best, all.entropy_bits(chosen | 1 << i) - all.entropy_bits(chosen));
        if (all.sensors(i) == selected.sensor()) added = 1 << i;
      }
      RC_ASSERT(std::abs(selected.gain_bits() - best) < 1e-9);
      chosen |= added;
    }
  });
}

TEST(Guarantees, RandomSelectionHoldsABaseAsOftenAsItsBoundSays) {
  setenv("RC_PARAMS", "seed=1 max_success=200", /*replace=*/0);
  EXPECT_TRUE(rc::check([] {
    const int rank = *rc::gen::inRange(1, 5);
    const double q = *rc::gen::inRange(30, 90) / 100.0;
    const double a = *rc::gen::inRange(1, 5);
    const int copies = static_cast<int>(std::ceil(a + 2 + std::log(rank) / q));
    Signals signals(*rc::gen::arbitrary<uint64_t>(), 256);
    Table table;
    for (int i = 0; i < rank * copies; ++i) {
      table.push_back({absl::StrCat(i), i < rank ? signals.Coin() : table[i % rank].values});
    }
    const v1::Selection selection =
        Select(table, absl::StrCat("estimator: ESTIMATOR_FIRST_ORDER algorithm: ALGORITHM_RANDOM "
                                   "draws: 300 keep_probability: ",
                                   q));
    double successes = 0;
    for (const v1::Draw& draw : selection.draws()) successes += draw.entropy_bits() > rank - 0.5;
    const v1::SuccessBound& bound = selection.success_bound();
    RC_ASSERT(static_cast<int>(bound.rank()) == rank);
    RC_ASSERT(static_cast<int>(bound.disjoint_bases()) == copies);
    RC_ASSERT(bound.probability() >= 1 - std::exp(-a * q) - 1e-12);
    RC_ASSERT(successes / 300 >= bound.probability());
  }));
}

TEST(Guarantees, BreachOfEitherAxiomIsMeasured) {
  EXPECT_DOUBLE_EQ(core::WorstPolymatroidBreach(std::array{0.0, 1.0, 1.0, 2.5}), 0.5);
  EXPECT_DOUBLE_EQ(core::WorstPolymatroidBreach(std::array{0.0, 1.0, 0.5, 0.75}), 0.25);
}

}  // namespace
}  // namespace fusion::testing
