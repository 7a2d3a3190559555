#include "core/fusion/math/kernels.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "tests/core/fusion/rig.h"

namespace fusion::core::kernels {
namespace {

// Runs `body` once on each instruction set of this machine.
void OnEachTarget(const std::function<void()>& body) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(InstructionSet());
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

// The same for a body that returns its results. All instruction sets must give the same bits.
void ExpectSameBits(const std::function<std::vector<double>(Random&)>& body) {
  std::vector<uint64_t> first;
  OnEachTarget([&] {
    Random random(1);
    std::vector<uint64_t> bits;
    for (const double x : body(random)) {
      bits.push_back(std::bit_cast<uint64_t>(std::isnan(x) ? kMissing : x));
    }
    if (first.empty()) first = bits;
    ASSERT_FALSE(bits.empty());
    EXPECT_TRUE(bits == first);
  });
}

std::vector<float> Values(Random& random, int size, double low, double high, double asleep = 0.2) {
  std::vector<float> values(size);
  for (float& value : values) {
    value = random.Uniform() < asleep ? kAsleep : low + (high - low) * random.Uniform();
  }
  return values;
}

void ExpectClose(double actual, double plain, double tolerance) {
  if (std::isnan(plain)) {
    EXPECT_TRUE(std::isnan(actual));
  } else {
    EXPECT_NEAR(actual, plain, tolerance);
  }
}

TEST(Kernels, EachInstructionSetIsReallyUsed) {
  std::set<std::string> names;
  OnEachTarget([&] { names.insert(InstructionSet()); });
  EXPECT_EQ(names.size(), hwy::SupportedAndGeneratedTargets().size());
  for (const std::string& name : names) std::cout << name << '\n';
}

TEST(Kernels, PairsAgreeWithPlainCode) {
  ExpectSameBits([](Random& random) {
    std::vector<double> results;
    for (const int count : {2, 7, 16, 17, 40}) {
      const std::vector<float> values = Values(random, Padded(count), -5, 5);
      for (const PairRule rule : {PairRule::kMean, PairRule::kMaximum, PairRule::kMinimum}) {
        std::vector<float> out(count * (count - 1) / 2 + kBlock);
        Pairs(rule, values.data(), count, out.data());
        const float* pair = out.data();
        for (int j = 1; j < count; ++j) {
          for (int i = 0; i < j; ++i) {
            const auto [low, high] = std::minmax(values[i], values[j]);
            float plain = (values[i] + values[j]) / 2;
            if (!std::isnan(plain) && rule != PairRule::kMean) {
              plain = rule == PairRule::kMaximum ? high : low;
            }
            ExpectClose(results.emplace_back(*pair++), plain, 0);
          }
        }
      }
    }
    return results;
  });
}

TEST(Kernels, ClampAgreesWithPlainCode) {
  ExpectSameBits([](Random& random) {
    const std::vector<float> values = Values(random, 64, -5, 5);
    std::vector<float> clamped = values;
    Clamp(-1, 2, clamped);
    for (int i = 0; i < 64; ++i) ExpectClose(clamped[i], std::clamp(values[i], -1.0F, 2.0F), 0);
    return std::vector<double>(clamped.begin(), clamped.end());
  });
}

double PlainLoss(const LossTerms& terms, double prediction) {
  const double error = std::abs(prediction - terms.label) * terms.scale;
  if (std::isnan(prediction)) return prediction;
  if (terms.shape == LossShape::kHamming) return error >= 0.5 ? 1 : 0;
  if (terms.shape == LossShape::kLog) {
    const double yes =
        std::clamp<double>(prediction, std::exp(-terms.cap), 1 - std::exp(-terms.cap));
    return -terms.label * std::log(yes) - (1 - terms.label) * std::log(1 - yes);
  }
  return std::min<double>(terms.cap, terms.shape == LossShape::kSquare ? error * error : error);
}

TEST(Kernels, LossesAgreeWithPlainCode) {
  ExpectSameBits([](Random& random) {
    std::vector<double> results;
    for (const LossTerms terms : {LossTerms{LossShape::kSquare, 0.3F, 3, 2},
                                  {LossShape::kAbsolute, 0.3F, 3, 2},
                                  {LossShape::kHamming, 1},
                                  {LossShape::kLog, 1, 1, 7},
                                  {LossShape::kLog, 0.25F, 1, 3}}) {
      std::vector<float> predictions = Values(random, 208, 0, 1);
      predictions[0] = 0;
      predictions[1] = 1;
      std::vector<float> losses(predictions.size());
      Losses(terms, predictions, losses);
      for (size_t i = 0; i < predictions.size(); ++i) {
        ExpectClose(results.emplace_back(losses[i]), PlainLoss(terms, predictions[i]), 2e-6);
      }
    }
    return results;
  });
}

TEST(Kernels, MixesAndUpdatesAgreeWithPlainCode) {
  ExpectSameBits([](Random& random) {
    std::vector<double> results;
    for (const int size : {16, 48, 256, 4096}) {
      const std::vector<float> values = Values(random, size, -2, 3);
      const std::vector<float> before = Values(random, size, -25, 5, 0);
      const WeightUpdate update = {-1.7F, 0.4F, 3};
      const auto tilted = [&](int i) {
        return std::isnan(values[i])
                   ? 0
                   : std::min(3.0, double{update.slope} * (values[i] - update.pivot));
      };
      std::vector<float> scores = before;
      std::vector<float> weights(size);
      const float new_mass = Reweigh(update, values, scores, weights);

      double mass = 0;
      double sum = 0;
      std::vector<float> awake;
      for (int i = 0; i < size; ++i) {
        EXPECT_NEAR(scores[i], before[i] + tilted(i), 1e-5);
        EXPECT_NEAR(results.emplace_back(weights[i]) / std::exp2(scores[i]), 1, 1e-6);
        if (std::isnan(values[i])) continue;
        awake.push_back(values[i]);
        mass += weights[i];
        sum += double{weights[i]} * values[i];
      }
      const Mixture mixture = Mix(weights, values);
      EXPECT_NEAR(results.emplace_back(mixture.mass) / mass, 1, 1e-5);
      EXPECT_NEAR(results.emplace_back(mixture.mean), sum / mass, 1e-5);
      EXPECT_EQ(mixture.least, std::ranges::min(awake));
      EXPECT_EQ(mixture.most, std::ranges::max(awake));
      EXPECT_EQ(new_mass, mixture.mass);
      EXPECT_EQ(Mean(weights, values), mixture.mean);

      scores = before;
      Rescale(-3, 0.9F, -20, values, scores, weights);
      for (int i = 0; i < size; ++i) {
        const double moved = before[i] - (std::isnan(values[i]) ? 0 : 3);
        EXPECT_NEAR(scores[i], std::max(-20.0, 0.9 * moved), 1e-5);
        EXPECT_NEAR(results.emplace_back(weights[i]) / std::exp2(scores[i]), 1, 1e-6);
      }
    }
    EXPECT_EQ(Mix(std::vector<float>(16, 1), std::vector<float>(16, kAsleep)).mass, 0);
    return results;
  });
}

TEST(Kernels, MediansAgreeWithASort) {
  ExpectSameBits([](Random& random) {
    std::vector<double> results;
    for (int size = 0; size < 1200; size += 1 + size / 70 * 30) {
      for (const bool ties : {false, true}) {
        std::vector<float> values = Values(random, size, -4, 4, 0.3 * random.Uniform());
        if (ties) {
          std::ranges::transform(values, values.begin(), [](float x) { return std::round(x); });
        }
        const std::vector<double> wide(values.begin(), values.end());
        std::vector<double> sorted = wide;
        std::erase_if(sorted, [](double x) { return std::isnan(x); });
        std::ranges::sort(sorted);
        const size_t n = sorted.size();
        const double plain = n == 0 ? kMissing : (sorted[(n - 1) / 2] + sorted[n / 2]) / 2;
        ExpectClose(results.emplace_back(Median(values)), plain, 1e-6);
        ExpectClose(results.emplace_back(Median(wide)), plain, 0);
      }
    }
    return results;
  });
}

TEST(Kernels, TheFadingSquareAgreesWithPlainCode) {
  ExpectSameBits([](Random& random) {
    std::vector<double> results;
    for (const int size : {1, 13, 18, 33}) {
      const int stride = Padded(size);
      std::vector<double> row(stride);
      std::vector<double> before(size * stride);
      for (double& x : row) x = random.Normal();
      for (double& x : before) x = random.Normal();
      std::vector<double> square = before;
      FadeAndAddSquare(0.9, 0.3, row.data(), size, square.data());
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j <= i; ++j) {
          const int at = i * stride + j;
          EXPECT_NEAR(results.emplace_back(square[at]), 0.9 * before[at] + 0.3 * row[i] * row[j],
                      1e-14);
        }
      }
    }
    return results;
  });
}

TEST(Kernels, WholeRunsGiveTheSameBitsOnEachInstructionSet) {
  for (const v1::Kind kind : {v1::KIND_MEASUREMENT, v1::KIND_DETECTION}) {
    for (const std::string preset : {"", kPaper}) {
      for (const int sensors : {7, 21, 90}) {
        Scene scene = Scene::Of(std::vector<double>(sensors, 0.3), 300, 30, kind);
        scene.Change(2, 100, 200, [](int, double) { return kMissing; });
        ExpectSameBits([&](Random&) {
          Rig rig(preset + "kind: " + std::to_string(kind), sensors, 5);
          rig.Play(scene);
          std::vector<double> values;
          for (const Decision& decision : rig.decisions()) values.push_back(decision.value);
          return values;
        });
      }
    }
  }
}

}  // namespace
}  // namespace fusion::core::kernels
