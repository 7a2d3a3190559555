// The parts that the fitted families and their mixer are made of, against closed forms.

#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <vector>

#include "core/fusion/combining/minimum_variance.h"
#include "core/fusion/math/moments.h"
#include "core/fusion/math/quartiles.h"
#include "core/fusion/math/tree_grower.h"
#include "core/fusion/reporting/error_distribution.h"
#include "tests/core/fusion/rig.h"

namespace fusion::core {
namespace {

// Rows of y = 3 + 2a - b, where a has the variance 1 and b, which is independent, 100.
Moments PlaneMoments() {
  Moments moments(3);
  for (const double a : {-1, 1}) {
    for (const double b : {90, 110}) moments.Add(std::array{3 + 2 * a - b, a, b}, 1);
  }
  return moments;
}

TEST(Moments, APenaltyShrinksItsSlopeWhateverTheUnits) {
  LinearModel line;
  PlaneMoments().Solve(std::array{0.0, 0.0, 0.0}, &line);
  EXPECT_NEAR(line.Predict<double>(std::array{0.0, 5.0, 7.0}), 6, 1e-9);
  EXPECT_NEAR(line.explained, 1, 1e-6);
  PlaneMoments().Solve(std::array{0.0, 1.0, 3.0}, &line);
  EXPECT_NEAR(line.slopes[1], 2.0 / 2, 1e-9);
  EXPECT_NEAR(line.slopes[2], -1.0 / 4, 1e-9);
  PlaneMoments().Solve(std::array{0.0, 0.0, HUGE_VAL}, &line);
  EXPECT_EQ(line.slopes[2], 0);
  EXPECT_NEAR(line.intercept, -97, 1e-9);
}

TEST(Moments, OldRowsFade) {
  Moments moments(2);
  moments.Add(std::array{0.0, 0.0}, 0.5);
  moments.Add(std::array{3.0, 6.0}, 0.5);
  EXPECT_DOUBLE_EQ(moments.count(), 1.5);
  EXPECT_DOUBLE_EQ(moments.mean(0), 2);
  EXPECT_DOUBLE_EQ(moments.Covariance(0, 1), 4);
}

TEST(Moments, ANewColumnIsAsIfItHadAlwaysBeenThere) {
  Moments moments = PlaneMoments();
  moments.Rearrange(std::array{ColumnSource::Kept(0), ColumnSource{2, 0.5, 1}, ColumnSource()});
  EXPECT_DOUBLE_EQ(moments.mean(1), 51);
  EXPECT_DOUBLE_EQ(moments.Covariance(1, 1), 25);
  EXPECT_DOUBLE_EQ(moments.Covariance(0, 1), -50);
  EXPECT_EQ(moments.Deviation(2), 0);
}

TEST(Quartiles, AreInterpolatedAndSkipWhatIsMissing) {
  std::vector<double> scratch;
  EXPECT_THAT(Quartiles(std::array{8.0, kMissing, 0.0, 4.0, 20.0}, &scratch),
              ::testing::ElementsAre(0, 3, 6, 11, 20));
  EXPECT_TRUE(std::isnan(Quartiles(std::array{kMissing}, &scratch)[2]));
}

TEST(Sample, ARowsChanceGrowsInProportionToItsPlace) {
  constexpr int kRows = 30000;
  Sample sample(2);
  Random random(1);
  for (int i = 0; i < kRows; ++i) sample.Add(std::array{1.0 * i / kRows, 0.0}, &random);
  ASSERT_EQ(sample.size(), sample.capacity());
  double early = 0;
  for (int i = 0; i < sample.size(); ++i) early += sample.row(i)[0] < 0.5 ? 1 : 0;
  EXPECT_NEAR(early / sample.size(), 0.25, 0.04);
}

TEST(Forest, LearnsWhatNoLineCanAndStaysWithinItsLabels) {
  Sample sample(4);
  Random random(2);
  for (int i = 0; i < 2000; ++i) {
    const double a = random.Normal();
    const double b = random.Normal();
    sample.Add(std::array{(a > 0) == (b > 0) ? 1.0 : 0.0, a, b, random.Normal()}, &random);
  }
  Forest forest;
  TreeGrower grower;
  for (int tree = 0; tree < Forest::kTrees; ++tree) {
    forest.Replace(tree, grower.Grow(sample, nullptr, std::array{1, 2, 3}, &random));
  }
  const auto at = [&](float a, float b) {
    return forest.Predict(std::array{kernels::kAsleep, a, b, 0.0F});
  };
  EXPECT_GT(std::min(at(1, 1), at(-1, -1)), 0.8);
  EXPECT_LT(std::max(at(1, -1), at(-1, 1)), 0.2);
  EXPECT_NEAR(at(1e9, 1e9), 0.5, 0.5 + 1e-6);
}

// The weights after many labels, where `errors` draws what each member misses by.
template <size_t kMembers>
std::vector<double> WeightsFor(std::array<float, kMembers> (*errors)(Random&)) {
  MinimumVariance mixer(
      {.half_life = 1e9, .shrinkage = 1e-3, .prior_errors = 0, .first_penalty = 1});
  mixer.UseMembers(std::vector<std::string>(kMembers));
  const StepLoss loss(Loss(Resolved("").fusion()), 0, 0, 1);
  Random random(3);
  for (int i = 0; i < 40000; ++i) {
    const std::array<float, kMembers> said = errors(random);
    mixer.Learn(loss, said, mixer.Mix(said), 0);
  }
  return mixer.Shares(std::array<float, kMembers>());
}

float NoiseOf(Random& random) { return static_cast<float>(random.Normal()); }

TEST(MinimumVariance, WeighsIndependentErrorsByTheirInverseVariance) {
  const std::vector<double> weights = WeightsFor<2>([](Random& random) {
    return std::array{NoiseOf(random), 2 * NoiseOf(random)};
  });
  EXPECT_NEAR(weights[0], 0.8, 0.02);
}

TEST(MinimumVariance, CopiesShareOneWeight) {
  const std::vector<double> weights = WeightsFor<4>([](Random& random) {
    const float copied = NoiseOf(random);
    return std::array{NoiseOf(random), copied, copied, copied};
  });
  EXPECT_NEAR(weights[0], 0.5, 0.02);
}

TEST(ErrorDistribution, GivesEachSideItsOwnQuantileAndWidensWithDisagreement) {
  ErrorDistribution errors;
  errors.SetLevels({0.05, 0.95});
  Random random(4);
  for (int i = 0; i < 6000; ++i) {
    const double disagreement = 1 + 4 * random.Uniform();
    // The mean is 0, and the tail is on the upper side.
    errors.Add(disagreement * (-std::log(1 - random.Uniform()) - 1), {20, disagreement, 0});
  }
  const double size = errors.Size({20, 3, 0});
  EXPECT_NEAR(size * errors.multiples()[1], 3 * (-std::log(0.05) - 1), 1.2);
  EXPECT_NEAR(size * errors.multiples()[0], 3 * (-std::log(0.95) - 1), 1);
  EXPECT_GT(errors.Size({20, 5, 0}), 2.5 * errors.Size({20, 1, 0}));
}

}  // namespace
}  // namespace fusion::core
