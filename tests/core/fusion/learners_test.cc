// The learners, each against a closed form or a slow and obvious reference.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/fusion/calibration/calibration.h"
#include "core/fusion/combining/hedge.h"
#include "core/fusion/math/error_autocorrelation.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/math/ridge.h"
#include "core/model/random.h"
#include "core/model/step.h"

namespace fusion::core {
namespace {

TEST(LineFit, EqualsWeightedLeastSquaresWithFadingWeights) {
  constexpr double kKeep = 0.98;
  Random random(1);
  LineFit fit;
  std::vector<std::array<double, 3>> points;
  for (int i = 0; i < 200; ++i) {
    const double x = 1e6 + random.Normal();
    const double y = 3 - 2 * (x - 1e6) + random.Normal();
    const double weight = 0.5 + random.Uniform();
    for (auto& point : points) point[2] *= kKeep;
    points.push_back({x, y, weight});
    fit.Add(x, y, kKeep, weight);
  }
  const auto mean = [&](auto of) {
    double sum = 0;
    double mass = 0;
    for (const auto& [x, y, weight] : points) {
      sum += weight * of(x, y);
      mass += weight;
    }
    return sum / mass;
  };
  const double mean_x = mean([](double x, double) { return x; });
  const double mean_y = mean([](double, double y) { return y; });
  const double xx = mean([&](double x, double) { return (x - mean_x) * (x - mean_x); });
  const double yy = mean([&](double, double y) { return (y - mean_y) * (y - mean_y); });
  const double xy = mean([&](double x, double y) { return (x - mean_x) * (y - mean_y); });
  EXPECT_NEAR(fit.slope(), xy / xx, 1e-7);
  EXPECT_NEAR(fit.gain(), xy / yy, 1e-7);
  EXPECT_NEAR(fit.Explained(), xy * xy / (xx * yy), 1e-7);
  EXPECT_NEAR(fit.Fitted(1e6 + 5), mean_y + xy / xx * (1e6 + 5 - mean_x), 1e-6);
  EXPECT_NEAR(fit.ShiftedVariance(), xx - 2 * xy + yy, 1e-6);
}

TEST(LineFit, FitsOnlyTheOffsetToFewPointsOrAConstantReading) {
  LineFit few;
  LineFit constant;
  for (int i = 0; i < 5; ++i) few.Add(i, 10 * i, 1);
  for (int i = 0; i < 50; ++i) constant.Add(7, i, 1);
  EXPECT_DOUBLE_EQ(few.Fitted(3), 21);
  EXPECT_DOUBLE_EQ(constant.Fitted(8), 25.5);
}

TEST(Calibration, UndoesAnOffsetAndAGain) {
  Calibration calibration;
  for (int i = 0; i < 500; ++i) {
    const double truth = 20 + std::sin(i);
    EXPECT_TRUE(calibration.Learn(4 - 1.5 * truth, truth, HUGE_VAL));
  }
  calibration.Review(0);
  EXPECT_NEAR(calibration.Level(4 - 1.5 * 25), 25, 1e-9);
  EXPECT_NEAR(calibration.Views(4 - 1.5 * 25)[kRecentFitted], 25, 1e-9);
  EXPECT_NEAR(calibration.ReadingAt(0), 4, 1e-9);
  EXPECT_NEAR(calibration.gain(), -1.5, 1e-9);
  EXPECT_TRUE(calibration.tracks());
}

TEST(Calibration, TheNewestOffsetFollowsAJumpGeometrically) {
  Calibration calibration;
  for (int i = 0; i < 100; ++i) calibration.Learn(std::sin(i), std::sin(i), HUGE_VAL);
  for (int i = 0; i < 7; ++i) calibration.Learn(std::sin(i) + 2, std::sin(i), HUGE_VAL);
  EXPECT_NEAR(calibration.Views(2)[kNewestShifted], 2 * std::pow(1 - tuning::kNewestOffsetShare, 7),
              1e-9);
}

TEST(Calibration, OneWildReadingHardlyCounts) {
  Random random(2);
  Calibration calibration;
  for (int i = 0; i < 300; ++i) {
    calibration.Learn(std::sin(i) + 0.05 * random.Normal(), std::sin(i), 1);
    calibration.Review(0);
  }
  EXPECT_FALSE(calibration.Learn(1e6, 0, 1));
  calibration.Review(0);
  EXPECT_NEAR(calibration.Level(1), 1, 0.03);
}

TEST(ErrorAutocorrelation, GivesTheRunLengthOfAnAutoregression) {
  for (const double r : {0.0, 0.5, 0.9}) {
    Random random(3);
    ErrorAutocorrelation errors;
    double error = 0;
    for (int i = 0; i < 20000; ++i) errors.Add(error = r * error + random.Normal());
    EXPECT_NEAR(errors.RunLength() * (1 - r) / (1 + r), 1, 0.15) << r;
  }
}

// With two inputs the normal equations are solved by Cramer's rule.
TEST(Ridge, ComesToLeastSquaresAsSamplesPileUp) {
  Random random(4);
  Ridge ridge(1e15, 2);
  std::array<double, 3> sums = {};
  std::array<std::array<double, 3>, 3> products = {};
  constexpr int kSamples = 20000;
  for (int i = 0; i < kSamples; ++i) {
    const double a = random.Normal();
    const double b = 1000 * (0.5 * a + random.Normal());
    const std::array<double, 3> row = {a, b, 7 + 2 * a - 0.003 * b + 0.3 * random.Normal()};
    ridge.Learn(std::span(row).first(2), row[2]);
    for (int j = 0; j < 3; ++j) {
      sums[j] += row[j];
      for (int k = 0; k < 3; ++k) products[j][k] += row[j] * row[k];
    }
  }
  const auto c = [&](int j, int k) { return products[j][k] - sums[j] * sums[k] / kSamples; };
  const double determinant = c(0, 0) * c(1, 1) - c(0, 1) * c(0, 1);
  const double slope_a = (c(0, 2) * c(1, 1) - c(1, 2) * c(0, 1)) / determinant;
  const double slope_b = (c(1, 2) * c(0, 0) - c(0, 2) * c(0, 1)) / determinant;
  const double expected =
      (sums[2] - slope_a * sums[0] - slope_b * sums[1]) / kSamples + slope_a + 1000 * slope_b;
  EXPECT_NEAR(ridge.Predict(std::array{1.0, 1000.0}), expected, 2e-3);
  EXPECT_NEAR(ridge.Influence(0), std::abs(slope_a) * std::sqrt(c(0, 0) / kSamples), 2e-3);
}

TEST(Ridge, SleepsAtFirstAndGivesAConstantInputNoSlope) {
  Ridge ridge(1000, 2);
  EXPECT_TRUE(std::isnan(ridge.Predict(std::array{0.0, 0.0})));
  for (int i = 0; i < 500; ++i) ridge.Learn(std::array{std::sin(i), 5.0}, 3 * std::sin(i));
  EXPECT_NEAR(ridge.Predict(std::array{2.0, 1e6}), 6, 1e-3);
  // A sine's standard deviation is the root of a half.
  EXPECT_NEAR(ridge.PredictClipped(std::array{1e6, 5.0}, 2), 3 * 2 * std::sqrt(0.5), 0.03);
}

TEST(Ridge, ARemovedInputIsAsIfItHadNeverBeenThere) {
  Random random(5);
  Ridge both(1e15, 2);
  Ridge one(1e15, 1);
  for (int i = 0; i < 5000; ++i) {
    const std::array inputs = {random.Normal(), random.Normal()};
    const double target = inputs[0] + 0.1 * inputs[1];
    both.Learn(inputs, target);
    one.Learn(std::span(inputs).first(1), target);
  }
  both.RemoveInput(1);
  EXPECT_NEAR(both.Predict(std::array{3.0}), one.Predict(std::array{3.0}), 3e-3);
}

// For classes at 0 and d with unit variance, the log-odds are log(p / (1 - p)) + d x - d² / 2.
TEST(Ridge, ItsProbabilityIsBayesRuleForNormalClasses) {
  Random random(6);
  Ridge ridge(1e15, 1);
  for (int i = 0; i < 100000; ++i) {
    const double label = random.Uniform() < 0.2 ? 1 : 0;
    ridge.Learn(std::array{2 * label + random.Normal()}, label);
  }
  for (const double x : {0.0, 1.0, 2.5}) {
    EXPECT_NEAR(ridge.Probability(ridge.Predict(std::array{x}), 1),
                1 / (1 + 4 * std::exp(2 - 2 * x)), 0.01);
  }
}

// One block of experts, of which the first few are awake.
class HedgeBench {
 public:
  explicit HedgeBench(Hedge::Charge charge) : hedge_(charge, 1e15) {
    hedge_.weights().Rearrange(std::vector<int>(kernels::kBlock, -1));
  }

  // Returns the answer that it gave before the label.
  float Play(std::vector<float> predictions, double label) {
    predictions.resize(kernels::kBlock, kernels::kAsleep);
    const float answer = hedge_.Mix(predictions);
    const StepLoss loss(Loss(v1::FusionSettings()), label, 0, 1);
    std::vector<float> losses(predictions.size());
    loss.OfEach(predictions, losses);
    hedge_.Learn(loss, predictions, losses, answer, 1);
    return answer;
  }

  double weight(int expert) const { return hedge_.weights().values()[expert]; }

 private:
  Hedge hedge_;
};

// Exponential weights are w = exp(-rate * loss), so whatever the rate, the logarithms of the
// weights lie on a line with the summed losses.
TEST(Hedge, LogWeightsAreLinearInTheSummedLosses) {
  HedgeBench bench(Hedge::Charge::kLoss);
  const std::vector<float> predictions = {0.1, 0.2, 0.4};
  for (int i = 0; i < 3; ++i) bench.Play(predictions, 0);
  const double first = std::log(bench.weight(0) / bench.weight(1));
  const double second = std::log(bench.weight(0) / bench.weight(2));
  EXPECT_GT(first, 0);
  EXPECT_NEAR(second / first, (0.16 - 0.01) / (0.04 - 0.01), 1e-3);
}

// AdaHedge's regret is at most sqrt(T ln K) + (4/3) ln K + 2 for losses from 0 to 1.
TEST(Hedge, StaysWithinAdaHedgesBoundWhereFollowingTheLeaderFails) {
  constexpr int kSteps = 4000;
  HedgeBench bench(Hedge::Charge::kLoss);
  double regret = 0;
  for (int i = 0; i < kSteps; ++i) {
    // The third expert is the best, and the lead of the others changes at each step.
    const double label = i % 2;
    const double error = bench.Play({0, 1, 0.5}, label) - label;
    regret += error * error - 0.25;
  }
  const double log_experts = std::log(kernels::kBlock);
  EXPECT_LT(regret, std::sqrt(kSteps * log_experts) + 4 * log_experts / 3 + 2);
}

TEST(Hedge, TheGradientFindsTheBestBlend) {
  Random random(7);
  HedgeBench bench(Hedge::Charge::kGradient);
  for (int i = 0; i < 20000; ++i) {
    bench.Play({static_cast<float>(random.Normal()), static_cast<float>(2 * random.Normal())}, 0);
  }
  // Weights in inverse proportion to the variances are best.
  EXPECT_NEAR(bench.weight(0) / (bench.weight(0) + bench.weight(1)), 0.8, 0.05);
}

TEST(Hedge, ASleepingExpertNeitherGainsNorLoses) {
  HedgeBench bench(Hedge::Charge::kLoss);
  for (int i = 0; i < 100; ++i) bench.Play({0.1, 0.9}, 0);
  EXPECT_EQ(bench.weight(2), 1);
  EXPECT_LT(bench.weight(1), 0.01 * bench.weight(0));
}

}  // namespace

}  // namespace fusion::core
