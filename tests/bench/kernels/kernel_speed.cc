#include "tests/bench/kernels/kernel_speed.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>

#include "core/fusion/kernels/kernels.h"
#include "core/model/random.h"

namespace fusion::bench {
namespace {

namespace kernels = core::kernels;

using Floats = kernels::AlignedVector<float>;

constexpr int kStepsInTurn = 64;
constexpr int kUpdatesInRound = 10'000'000;
constexpr float kRate = -0.005F;
// The offers lie within 1 of the label, so this is their mean loss.
constexpr float kMeanLoss = 1.0F / 3;

struct Learner {
  explicit Learner(int size) : losses(size), scores(size), weights(size) {}

  Floats losses;
  Floats scores;
  Floats weights;
  double answers = 0;
  double seconds = 0;
};

float VectorStep(const Floats& offers, Learner& learner) {
  kernels::Losses({}, offers, learner.losses);
  kernels::Reweigh({kRate, kMeanLoss}, learner.losses, learner.scores, learner.weights);
  return kernels::Mean(learner.weights, offers);
}

float ScalarStep(const Floats& offers, Learner& learner) {
  float mass = 0;
  float sum = 0;
  for (size_t i = 0; i < offers.size(); ++i) {
    if (std::isnan(offers[i])) continue;
    const float loss = offers[i] * offers[i];
    learner.scores[i] += kRate * (loss - kMeanLoss);
    learner.weights[i] = std::exp2(learner.scores[i]);
    mass += learner.weights[i];
    sum += learner.weights[i] * offers[i];
  }
  return sum / mass;
}

template <typename StepFunction>
void TakeTurn(StepFunction step, const Floats& offers, Learner& learner) {
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < kStepsInTurn; ++i) learner.answers += step(offers, learner);
  learner.seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

KernelSpeed MeasureKernelSpeed(int experts) {
  const int size = kernels::Padded(std::max(experts, 1));
  const int turns = std::max(1, kUpdatesInRound / kStepsInTurn / size);
  core::Random random(1);
  Floats offers(size);
  Learner vector(size);
  Learner scalar(size);
  for (int turn = 0; turn < turns; ++turn) {
    for (float& offer : offers) offer = static_cast<float>(2 * random.Uniform() - 1);
    TakeTurn(VectorStep, offers, vector);
    TakeTurn(ScalarStep, offers, scalar);
  }
  const double steps = turns * kStepsInTurn;
  if (!(std::abs(vector.answers - scalar.answers) < 1e-4 * steps)) std::abort();
  return {vector.seconds / steps, scalar.seconds / steps, kernels::InstructionSet()};
}

}  // namespace fusion::bench
