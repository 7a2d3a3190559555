#include "tests/bench/kernels/kernel_speed.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>

#include "core/fusion/math/kernels.h"
#include "core/model/random.h"

namespace fusion::bench {
namespace {

namespace kernels = core::kernels;

using Floats = kernels::AlignedVector<float>;

constexpr int kStepsInTurn = 64;
constexpr int kUpdatesInRound = 10'000'000;
constexpr float kRate = -0.005F;
// The predictions lie within 1 of the label, so this is their mean loss.
constexpr float kMeanLoss = 1.0F / 3;

struct Learner {
  explicit Learner(int size) : losses(size), scores(size), weights(size) {}

  Floats losses;
  Floats scores;
  Floats weights;
  double answers = 0;
  double seconds = 0;
};

float VectorStep(const Floats& predictions, Learner& learner) {
  kernels::Losses({}, predictions, learner.losses);
  kernels::Reweigh({kRate, kMeanLoss}, learner.losses, learner.scores, learner.weights);
  return kernels::Mean(learner.weights, predictions);
}

float ScalarStep(const Floats& predictions, Learner& learner) {
  float mass = 0;
  float sum = 0;
  for (size_t i = 0; i < predictions.size(); ++i) {
    if (std::isnan(predictions[i])) continue;
    const float loss = predictions[i] * predictions[i];
    learner.scores[i] += kRate * (loss - kMeanLoss);
    learner.weights[i] = std::exp2(learner.scores[i]);
    mass += learner.weights[i];
    sum += learner.weights[i] * predictions[i];
  }
  return sum / mass;
}

template <typename StepFunction>
void TakeTurn(StepFunction step, const Floats& predictions, Learner& learner) {
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < kStepsInTurn; ++i) learner.answers += step(predictions, learner);
  learner.seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

KernelSpeed MeasureKernelSpeed(int experts) {
  const int size = kernels::Padded(std::max(experts, 1));
  const int turns = std::max(1, kUpdatesInRound / kStepsInTurn / size);
  core::Random random(1);
  Floats predictions(size);
  Learner vector(size);
  Learner scalar(size);
  for (int turn = 0; turn < turns; ++turn) {
    for (float& prediction : predictions) prediction = static_cast<float>(2 * random.Uniform() - 1);
    TakeTurn(VectorStep, predictions, vector);
    TakeTurn(ScalarStep, predictions, scalar);
  }
  const double steps = turns * kStepsInTurn;
  if (!(std::abs(vector.answers - scalar.answers) < 1e-4 * steps)) std::abort();
  return {vector.seconds / steps, scalar.seconds / steps, kernels::InstructionSet()};
}

}  // namespace fusion::bench
