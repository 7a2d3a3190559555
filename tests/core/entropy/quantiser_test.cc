#include "core/entropy/quantiser.h"

#include <gmock/gmock.h>

#include <limits>
#include <vector>

#include "core/entropy/symbol_column.h"
#include "tests/core/entropy/signals.h"

namespace fusion::core {
namespace {

using ::testing::ElementsAre;

std::vector<int> SymbolCounts(const SymbolColumn& column) {
  std::vector<int> counts(column.levels() + 1);
  for (const Symbol symbol : column.Lagged(0)) ++counts[symbol];
  return counts;
}

TEST(Quantiser, LevelsAreEquallyFrequent) {
  const SymbolColumn column(testing::Signals(1, 1000).Wander(0.5), 4);
  EXPECT_THAT(SymbolCounts(column), ElementsAre(250, 250, 250, 250, 0));
}

TEST(Quantiser, RareValueKeepsALevelOfItsOwn) {
  std::vector<double> values(1000, 0);
  values[3] = 1;
  values[4] = kMissing;
  EXPECT_THAT(SymbolCounts(SymbolColumn(values, 4)), ElementsAre(998, 1, 1));
}

TEST(Quantiser, ScoreThatRestsAtEitherEndIsNotConstant) {
  testing::Signal scores(1000, 0);
  for (int i = 1; i <= 10; ++i) scores[i] = i / 10.0;
  EXPECT_THAT(SymbolCounts(SymbolColumn(scores, 4)), ElementsAre(990, 10, 0));
  EXPECT_THAT(SymbolCounts(SymbolColumn(testing::Not(scores), 4)), ElementsAre(10, 990, 0));
}

TEST(Quantiser, ReadingOnAFixedEdgeBelongsBelowAndUnusedLevelsAreLeftOut) {
  const std::vector<double> values = {1, 1.5, 99, kMissing};
  const SymbolColumn column(values, 4, {1, 2, 3});
  EXPECT_THAT(std::vector(column.Lagged(0).begin(), column.Lagged(0).end()),
              ElementsAre(0, 1, 2, 3));
  EXPECT_THAT(std::vector(column.Lagged(1).begin(), column.Lagged(1).end()),
              ElementsAre(3, 0, 1, 2));
}

TEST(Quantiser, SeparatesAdjacentAndExtremeDoubles) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  const std::vector<double> values = {-kLargest, 1, std::nextafter(1, 2), kLargest};
  EXPECT_THAT(SymbolCounts(SymbolColumn(values, 4)), ElementsAre(1, 1, 1, 1, 0));
}

}  // namespace
}  // namespace fusion::core
