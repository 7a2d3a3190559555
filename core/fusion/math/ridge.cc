#include "core/fusion/math/ridge.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fusion/math/cholesky.h"
#include "core/fusion/math/kernels.h"
#include "core/fusion/math/known_range.h"
#include "core/fusion/math/line_fit.h"
#include "core/fusion/math/linear_model.h"
#include "core/fusion/tuning.h"
#include "core/model/step.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// An input with less variance than this is constant, and gets no slope.
constexpr double kNoVariance = 1e-90;

}  // namespace

Ridge::Ridge(double half_life, int inputs) : keep_(KeepFor(half_life)) { Resize(inputs); }

void Ridge::Resize(int inputs) {
  const int columns = inputs + 1;
  means_.assign(columns, 0);
  slopes_.assign(inputs, 0);
  row_.assign(kernels::Padded(columns), 0);
  moments_.assign(columns * row_.size(), 0);
  system_.assign(columns * inputs, 0);
}

double Ridge::Moment(int i, int j) const {
  return moments_[std::max(i, j) * row_.size() + std::min(i, j)];
}

double Ridge::Influence(int input) const {
  const double variance = count_ > 0 ? Moment(input + 1, input + 1) / count_ : 0;
  return std::abs(slopes_[input]) * std::sqrt(std::max(0.0, variance));
}

double Ridge::Predict(std::span<const double> inputs) const {
  if (solved_at_ == 0) return kMissing;
  double line = 0;
  for (size_t i = 0; i < slopes_.size(); ++i) line += slopes_[i] * (inputs[i] - means_[i + 1]);
  return means_[0] + line;
}

double Ridge::PredictClipped(std::span<const double> inputs, double deviations) const {
  if (solved_at_ == 0) return kMissing;
  const double per_moment = deviations * deviations / count_;
  double line = 0;
  for (int i = 0; i < this->inputs(); ++i) {
    const double largest_square = per_moment * Moment(i + 1, i + 1);
    double offset = inputs[i] - means_[i + 1];
    if (offset * offset > largest_square) offset = std::copysign(std::sqrt(largest_square), offset);
    line += slopes_[i] * offset;
  }
  return means_[0] + line;
}

double Ridge::Probability(double line, double credence) const {
  return Discriminant(line, means_[0], explained_, credence);
}

void Ridge::Learn(std::span<const double> inputs, double target) {
  count_ = keep_ * count_ + 1;
  const double share = 1 / count_;
  double error = row_[0] = target - means_[0];
  means_[0] += share * error;
  for (size_t i = 0; i < slopes_.size(); ++i) {
    const double offset = row_[i + 1] = inputs[i] - means_[i + 1];
    means_[i + 1] += share * offset;
    error -= slopes_[i] * offset;
  }
  if (solved()) errors_.Add(std::clamp(error, -kLargestValue, kLargestValue));
  kernels::FadeAndAddSquare(keep_, 1 - share, row_.data(), this->inputs() + 1, moments_.data());

  // The solution changes as fast as the moments do.
  const double wait = std::min(count_ * tuning::kSolveShare, tuning::kLongestSolveWait);
  if (++samples_ >= tuning::kSamplesForFirstSolve && samples_ - solved_at_ >= wait) Solve();
}

void Ridge::Solve() {
  const int size = inputs();
  const std::span<double> matrix(system_.data(), size * size);
  const std::span<double> solution(system_.data() + matrix.size(), size);
  const double independent = std::max(1.0, count_ / errors_.RunLength());
  const double penalty =
      tuning::kLeastPenalty +
      (1 - explained_) * (tuning::kLastingPenalty + tuning::kPriorSamples / independent);
  for (int i = 0; i < size; ++i) {
    const double* moments = &moments_[(i + 1) * row_.size()];
    std::copy_n(moments + 1, i, &matrix[i * size]);
    const double variance = moments[i + 1];
    matrix[i * size + i] = variance > kNoVariance ? variance * (1 + penalty) : 1;
    solution[i] = variance > kNoVariance ? moments[0] : 0;
  }
  solved_at_ = samples_;
  if (!SolveCholesky(matrix, solution)) return;
  std::copy(solution.begin(), solution.end(), slopes_.begin());
  double explained = 0;
  for (int i = 0; i < size; ++i) explained += slopes_[i] * Moment(i + 1, 0);
  explained_ =
      moments_[0] > kNoVariance && explained > 0 ? std::min(explained / moments_[0], 1.0) : 0;
}

void Ridge::Recombine(std::span<const int> sources, std::span<const double> gains) {
  const Ridge before = *this;
  Resize(static_cast<int>(sources.size()) - 1);
  for (size_t i = 0; i < sources.size(); ++i) {
    means_[i] = gains[i] * before.means_[sources[i]];
    for (size_t j = 0; j <= i; ++j) {
      moments_[i * row_.size() + j] = gains[i] * gains[j] * before.Moment(sources[i], sources[j]);
    }
  }
  if (solved_at_ > 0) Solve();
}

void Ridge::AddInput(double offset, double gain) {
  std::vector<int> sources(means_.size());
  std::iota(sources.begin(), sources.end(), 0);
  std::vector<double> gains(sources.size(), 1);
  sources.push_back(1);
  gains.push_back(gain);
  Recombine(sources, gains);
  means_.back() += offset;
}

void Ridge::RemoveInput(int input) {
  std::vector<int> sources(means_.size());
  std::iota(sources.begin(), sources.end(), 0);
  sources.erase(sources.begin() + input + 1);
  Recombine(sources, std::vector<double>(sources.size(), 1));
}

void Ridge::Save(state::v1::Ridge* state) const {
  state->set_samples(samples_);
  state->set_solved_at(solved_at_);
  state->set_explained(explained_);
  errors_.Save(state->mutable_errors());
  state->set_count(count_);
  state->mutable_means()->Assign(means_.begin(), means_.end());
  state->mutable_slopes()->Assign(slopes_.begin(), slopes_.end());
  for (int i = 0; i <= inputs(); ++i) {
    for (int j = 0; j <= i; ++j) state->add_moments(Moment(i, j));
  }
}

absl::Status Ridge::Load(const state::v1::Ridge& state, int inputs) {
  const int columns = inputs + 1;
  if (state.means_size() != columns || state.slopes_size() != inputs ||
      state.moments_size() != columns * (columns + 1) / 2 || state.count() < 0) {
    return absl::DataLossError("a regression does not fit its inputs");
  }
  Resize(inputs);
  samples_ = state.samples();
  solved_at_ = state.solved_at();
  explained_ = std::clamp(state.explained(), 0.0, 1.0);
  errors_.Load(state.errors());
  count_ = state.count();
  means_.assign(state.means().begin(), state.means().end());
  slopes_.assign(state.slopes().begin(), state.slopes().end());
  auto moment = state.moments().begin();
  for (int i = 0; i < columns; ++i) {
    for (int j = 0; j <= i; ++j) moments_[i * row_.size() + j] = *moment++;
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
