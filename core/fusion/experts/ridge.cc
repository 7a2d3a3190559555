#include "core/fusion/experts/ridge.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fusion/experts/cholesky.h"
#include "core/fusion/kernels/kernels.h"
#include "core/fusion/sensors/line_fit.h"
#include "core/model/step.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

constexpr uint64_t kSamplesForFirstSolve = 8;
// An input with less variance than this is constant, and gets no slope.
constexpr double kNoVariance = 1e-90;
// The log-odds are cut off here, and a sample weighs at least as one at 1 in 50 does. Otherwise a
// single surprise would throw the line far.
constexpr double kLargestLogOdds = 8;
constexpr double kLeastCurvature = 0.02;

double Logistic(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

}  // namespace

Ridge::Ridge(Options options, int inputs) : options_(options) { Resize(inputs); }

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

double Ridge::Deviation(int input) const {
  return weight_ > 0 ? std::sqrt(std::max(0.0, Moment(input + 1, input + 1)) / weight_) : 0;
}

double Ridge::Influence(int input) const { return std::abs(slopes_[input]) * Deviation(input); }

double Ridge::Line(std::span<const double> inputs) const {
  double line = 0;
  for (size_t i = 0; i < slopes_.size(); ++i) line += slopes_[i] * (inputs[i] - means_[i + 1]);
  return means_[0] + line;
}

double Ridge::Predict(std::span<const double> inputs) const {
  if (solved_at_ == 0) return kMissing;
  return options_.logistic ? Logistic(Line(inputs)) : Line(inputs);
}

double Ridge::PredictTamed(std::span<const double> inputs, double deviations) const {
  if (solved_at_ == 0) return kMissing;
  double line = means_[0];
  for (int i = 0; i < this->inputs(); ++i) {
    const double limit = deviations * Deviation(i);
    line += slopes_[i] * std::clamp(inputs[i] - means_[i + 1], -limit, limit);
  }
  return options_.logistic ? Logistic(line) : line;
}

void Ridge::Learn(std::span<const double> inputs, double target) {
  double weight = 1;
  if (options_.logistic) {
    // One step of iteratively reweighted least squares, taken at the present line.
    const double line = Line(inputs);
    const double probability = Logistic(line);
    weight = std::max(kLeastCurvature, probability * (1 - probability));
    const double odds = 8;
    target = std::clamp(line, -odds, odds) + (target - probability) / weight;
    if (std::abs(line) > odds && (target > 0) == (line > 0)) target = line;
  }
  const double keep = KeepFor(options_.half_life);
  count_ = keep * count_ + 1;
  weight_ = keep * weight_ + weight;
  const double share = weight / weight_;
  const int columns = static_cast<int>(means_.size());
  for (int i = 0; i < columns; ++i) {
    row_[i] = (i == 0 ? target : inputs[i - 1]) - means_[i];
    means_[i] += share * row_[i];
  }
  kernels::FadeAndAddSquare(keep, weight * (1 - share), row_.data(), columns, moments_.data());

  // The solution changes as fast as the moments do.
  const double wait = std::min(count_ / 8, 32.0);
  if (++samples_ >= kSamplesForFirstSolve && samples_ - solved_at_ >= wait) Solve();
}

void Ridge::Solve() {
  const int size = inputs();
  const std::span<double> matrix(system_.data(), size * size);
  const std::span<double> solution(system_.data() + matrix.size(), size);
  // Few samples need a firmer penalty.
  const double penalty = options_.penalty + 1 / count_;
  for (int i = 0; i < size; ++i) {
    const double* moments = &moments_[(i + 1) * row_.size()];
    std::copy_n(moments + 1, i, &matrix[i * size]);
    const double variance = moments[i + 1];
    matrix[i * size + i] = variance > kNoVariance ? variance * (1 + penalty) : 1;
    solution[i] = variance > kNoVariance ? moments[0] : 0;
  }
  if (SolveCholesky(matrix, solution)) std::copy(solution.begin(), solution.end(), slopes_.begin());
  solved_at_ = samples_;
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
  state->set_weight(weight_);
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
      state.moments_size() != columns * (columns + 1) / 2 || state.weight() < 0 ||
      state.count() < 0) {
    return absl::DataLossError("a regression does not fit its inputs");
  }
  Resize(inputs);
  samples_ = state.samples();
  solved_at_ = state.solved_at();
  weight_ = state.weight();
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
