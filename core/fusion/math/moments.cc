#include "core/fusion/math/moments.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/cholesky.h"
#include "core/fusion/math/kernels.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Dividing by less could overflow.
constexpr double kConstantColumn = 1e-90;

}  // namespace

void Moments::Resize(int columns) {
  means_.assign(columns, 0);
  distances_.assign(kernels::Padded(columns), 0);
  sums_.assign(count_ > 0 ? columns * distances_.size() : 0, 0);
}

double Moments::Sum(int i, int j) const {
  return sums_.empty() ? 0 : sums_[std::max(i, j) * distances_.size() + std::min(i, j)];
}

double Moments::Deviation(int column) const {
  return std::sqrt(std::max(0.0, Covariance(column, column)));
}

// West's weighted update (1979), which subtracts no two large sums.
void Moments::Add(std::span<const double> row, double keep, double weight) {
  if (sums_.empty()) sums_.assign(means_.size() * distances_.size(), 0);
  count_ = keep * count_ + weight;
  const double share = weight / count_;
  for (size_t i = 0; i < means_.size(); ++i) {
    distances_[i] = row[i] - means_[i];
    means_[i] += share * distances_[i];
  }
  kernels::FadeAndAddSquare(keep, weight * (1 - share), distances_.data(), columns(), sums_.data());
}

void Moments::Rearrange(std::span<const ColumnSource> sources) {
  const Moments before = *this;
  Resize(static_cast<int>(sources.size()));
  for (size_t i = 0; i < sources.size(); ++i) {
    const ColumnSource& row = sources[i];
    if (row.column < 0) continue;
    means_[i] = row.Of(before.means_[row.column]);
    for (size_t j = 0; count_ > 0 && j <= i; ++j) {
      if (sources[j].column < 0) continue;
      sums_[i * distances_.size() + j] =
          row.gain * sources[j].gain * before.Sum(row.column, sources[j].column);
    }
  }
}

void Moments::Solve(std::span<const double> penalties, LinearModel* model) const {
  // All groups of a thread share this working memory.
  thread_local std::vector<int> used;
  thread_local std::vector<double> system;
  used.resize(columns());
  system.resize(used.size() * used.size());
  size_t size = 0;
  for (int column = 1; column < columns(); ++column) {
    if (std::isfinite(penalties[column]) && Sum(column, column) > kConstantColumn) {
      used[size++] = column;
    }
  }
  const std::span<double> matrix(system.data(), size * size);
  const std::span<double> slopes(system.data() + matrix.size(), size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j <= i; ++j) matrix[i * size + j] = Sum(used[i], used[j]);
    matrix[i * size + i] *= 1 + penalties[used[i]];
    slopes[i] = Sum(used[i], 0);
  }
  if (size > 0 && !SolveCholesky(matrix, slopes)) return;

  model->slopes.assign(columns(), 0);
  model->intercept = model->target_mean = means_[0];
  double explained = 0;
  for (size_t i = 0; i < size; ++i) {
    model->slopes[used[i]] = slopes[i];
    model->intercept -= slopes[i] * means_[used[i]];
    explained += slopes[i] * Sum(used[i], 0);
  }
  model->explained =
      Sum(0, 0) > kConstantColumn && explained > 0 ? std::min(explained / Sum(0, 0), 1.0) : 0;
}

void Moments::Save(state::v1::Moments* state) const {
  state->set_count(count_);
  state->mutable_means()->Assign(means_.begin(), means_.end());
  for (int i = 0; count_ > 0 && i < columns(); ++i) {
    for (int j = 0; j <= i; ++j) state->add_sums(Sum(i, j));
  }
}

absl::Status Moments::Load(const state::v1::Moments& state, int columns) {
  if (state.means_size() != columns || state.count() < 0 ||
      (state.count() > 0 && state.sums_size() != columns * (columns + 1) / 2)) {
    return absl::DataLossError("a regression does not fit its inputs");
  }
  count_ = state.count();
  Resize(columns);
  means_.assign(state.means().begin(), state.means().end());
  auto sum = state.sums().begin();
  for (int i = 0; count_ > 0 && i < columns; ++i) {
    for (int j = 0; j <= i; ++j) sums_[i * distances_.size() + j] = *sum++;
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
