#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "core/entropy/bit_planes.h"
#include "core/entropy/block_estimator.h"
#include "core/entropy/context_estimator.h"
#include "core/entropy/context_model.h"
#include "core/entropy/lz78_estimator.h"
#include "tests/core/entropy/signals.h"

namespace fusion::core {
namespace {

using testing::Signal;
using testing::Signals;

std::vector<SymbolColumn> ColumnsOf(const std::vector<Signal>& signals) {
  std::vector<SymbolColumn> columns;
  columns.reserve(signals.size());
  for (const Signal& signal : signals) columns.emplace_back(signal, 4);
  return columns;
}

double JointBits(Estimator&& estimator, int sensors) {
  double bits = 0;
  for (int sensor = 0; sensor < sensors; ++sensor) {
    bits += estimator.Judge(sensor).gain_bits;
    estimator.Choose(sensor);
  }
  return bits;
}

// By the first-order, block, LZ78 and context estimators.
std::array<double, 4> AllJointBits(const std::vector<Signal>& signals) {
  const std::vector<SymbolColumn> columns = ColumnsOf(signals);
  const int count = static_cast<int>(columns.size());
  return {JointBits(BlockEstimator(columns, 1), count),
          JointBits(BlockEstimator(columns, 3), count), JointBits(Lz78Estimator(columns), count),
          JointBits(ContextEstimator(columns, 16, 0.25), count)};
}

TEST(Estimator, BiasedCoinHasTheBinaryEntropy) {
  const auto [first_order, block, lz78, context] = AllJointBits({Signals(1, 50'000).Coin(0.1)});
  const double truth = -0.1 * std::log2(0.1) - 0.9 * std::log2(0.9);
  EXPECT_NEAR(first_order, truth, 0.015);
  EXPECT_NEAR(block, truth, 0.015);
  EXPECT_NEAR(context, truth, 0.015);
  EXPECT_GT(lz78, truth);
  EXPECT_LT(lz78, truth * 1.35);
}

TEST(Estimator, EachSeesADelayOnlyAsFarAsItsMemoryReaches) {
  const Signal coin = Signals(1, 20'000).Coin();
  const auto [first_order, block, lz78, context] = AllJointBits({coin, testing::Delayed(coin, 1)});
  EXPECT_NEAR(first_order, 2, 0.01);
  EXPECT_NEAR(block, 4.0 / 3, 0.01);  // Three steps of both hold four tosses.
  EXPECT_LT(lz78, 1.5);
  EXPECT_NEAR(context, 1, 0.01);
}

TEST(Estimator, JointSymbolOf33Or65BinarySensorsDoesNotOverflow) {
  for (const int count : {33, 65}) {
    // Only the first and the last vary, so a symbol that lost either end would read one bit.
    Signals signals(count, 4000);
    std::vector<Signal> table(count, Signal(4000, 0));
    for (Signal& signal : table) signal[0] = 1;
    table.front() = signals.Coin();
    table.back() = signals.Coin();
    const std::array<double, 4> all = AllJointBits(table);
    const std::array<double, 4> ends = AllJointBits({table.front(), table.back()});
    EXPECT_NEAR(all[0], 2, 0.01);
    EXPECT_NEAR(all[1], 2, 0.01);
    EXPECT_NEAR(all[2], ends[2], 0.03);
  }
}

TEST(Estimator, SwappingZeroAndOneChangesNoEntropy) {
  Signals signals(1, 3000);
  const Signal alarm = signals.Coin(0.05);
  std::vector<Signal> table = {alarm, signals.Gappy(testing::Delayed(alarm, 2), 0.1),
                               signals.Coin(0.3)};
  const std::array<double, 4> plain = AllJointBits(table);
  for (Signal& signal : table) signal = testing::Not(signal);
  const std::array<double, 4> swapped = AllJointBits(table);
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(plain[i], swapped[i], 1e-9) << i;
}

TEST(CodeLength, IsThatOfTheSequentialCoder) {
  Random random(1);
  std::array<int, 3> counts{};
  double bits = 0;
  for (int step = 0; step < 500; ++step) {
    int& count = counts[random.Below(2)];
    bits -= std::log2((count++ + 0.5) / (step + 1.5));
  }
  EXPECT_NEAR(CodeLength(500).Bits(counts), bits, 1e-8);
}

TEST(BitPlanes, CountAsThePlainLoopDoesAtEveryLag) {
  for (const int steps : {130, 640, 1001}) {
    Signals signals(steps, steps);
    const SymbolColumn child(signals.Gappy(signals.Die(3), 0.1), 16);
    const SymbolColumn parent(signals.Gappy(signals.Die(steps % 7 + 2), 0.2), 16);
    const CodeLength code(steps);
    for (int lag = -SymbolColumn::kMaxLag; lag <= SymbolColumn::kMaxLag; ++lag) {
      const Fit plain = ContextModel(child, code).Try({parent.Lagged(lag), parent.levels()});
      const Fit sliced = BitPlanes(child).Advanced(lag).FitTo(BitPlanes(parent), code);
      ASSERT_EQ(sliced.rows, plain.rows) << lag;
      ASSERT_DOUBLE_EQ(sliced.alone_bits, plain.alone_bits) << lag;
      ASSERT_DOUBLE_EQ(sliced.after_bits, plain.after_bits) << lag;
    }
  }
}

TEST(ContextEstimator, ForgetsAParentThatIsNoLongerChosen) {
  const Signal coin = Signals(1, 1000).Coin();
  const std::vector<SymbolColumn> columns = ColumnsOf({coin, coin});
  ContextEstimator estimator(columns, 16, 0.25);
  estimator.Choose(0);
  EXPECT_LT(estimator.Gain(1), 0.02);
  estimator.UndoChoice();
  EXPECT_GT(estimator.Gain(1), 0.98);
  EXPECT_TRUE(estimator.Judge(1).parents.empty());
}

}  // namespace
}  // namespace fusion::core
