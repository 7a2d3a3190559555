#include "core/accuracy/held_out_fit.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "core/fusion/math/cholesky.h"
#include "core/fusion/math/line_fit.h"

namespace fusion::core {
namespace {

// The ridge penalty, as a share of an input's own scatter. It evens out the weights of like
// sensors.
constexpr double kPenaltyShare = 0.05;

// One absurd number would decide every least-squares fit.
std::vector<double> WithoutExtremes(std::vector<double> values) {
  std::vector<double> sorted;
  std::ranges::copy_if(values, std::back_inserter(sorted), [](double v) { return !std::isnan(v); });
  if (sorted.empty()) return values;
  std::ranges::sort(sorted);
  const size_t skipped = (sorted.size() + 98) / 100;
  if (2 * skipped >= sorted.size()) return values;
  const double low = sorted[skipped];
  const double high = sorted[sorted.size() - 1 - skipped];
  // A rare event is not absurd.
  if (low == high) return values;
  for (double& value : values) {
    value = std::clamp(value, low - 3 * (high - low), high + 3 * (high - low));
  }
  return values;
}

// The sum of the squared errors of these coefficients, from sums of products that end with the
// label.
double SquaredErrors(const std::vector<double>& sums, std::vector<double> coefficients) {
  coefficients.push_back(-1);
  const size_t width = coefficients.size();
  double total = 0;
  for (size_t i = 0; i < width; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      total += (i == j ? 1 : 2) * coefficients[i] * coefficients[j] * sums[i * width + j];
    }
  }
  return std::max(0.0, total);
}

}  // namespace

HeldOutFit::HeldOutFit(const LabelledSample& sample) : sensors_(sample.sensors().size()) {
  for (const LabelledSample::Row& row : sample.rows()) labels_.push_back(row.label);
  labels_ = WithoutExtremes(std::move(labels_));
  const double mean = std::accumulate(labels_.begin(), labels_.end(), 0.0) / labels_.size();
  for (double& label : labels_) label -= mean;
  for (int input = 0; input < sample.inputs(); ++input) {
    std::vector<double> readings;
    readings.reserve(labels_.size());
    for (const LabelledSample::Row& row : sample.rows()) readings.push_back(row.values[input]);
    columns_.push_back(InLabelUnits(WithoutExtremes(std::move(readings))));
  }
}

HeldOutFit::Column HeldOutFit::InLabelUnits(std::vector<double> readings) const {
  LineFit line;
  for (size_t row = 0; row < readings.size(); ++row) {
    if (!std::isnan(readings[row])) line.Add(readings[row], labels_[row], /*keep=*/1);
  }
  Column column = {.values = std::move(readings), .reported_share = line.count() / labels_.size()};
  if (line.count() == 0) return column;
  for (double& value : column.values) value = line.Fitted(value);
  const double explained = line.Explained();
  column.penalty = kPenaltyShare * line.TruthVariance() * std::min(explained, 1 - explained);
  column.constant = line.ReadingVariance() == 0;
  return column;
}

std::vector<std::vector<double>> HeldOutFit::SumBlocks(std::span<const Column* const> inputs,
                                                       size_t sensors,
                                                       const Column* required) const {
  const size_t width = inputs.size() + 2;
  std::vector<std::vector<double>> blocks(kBlocks, std::vector<double>(width * width));
  std::vector<double> terms(width, 1);
  for (size_t row = 0; row < labels_.size(); ++row) {
    if (required != nullptr && std::isnan(required->values[row])) continue;
    double sum = 0;
    int present = 0;
    for (size_t i = 0; i < inputs.size(); ++i) {
      terms[1 + i] = inputs[i]->values[row];
      if (i >= sensors || std::isnan(terms[1 + i])) continue;
      sum += terms[1 + i];
      ++present;
    }
    for (size_t i = 0; i < inputs.size(); ++i) {
      if (std::isnan(terms[1 + i])) terms[1 + i] = i < sensors && present > 0 ? sum / present : 0;
    }
    terms.back() = labels_[row];
    double* sums = blocks[row * kBlocks / labels_.size()].data();
    for (size_t i = 0; i < width; ++i, sums += width) {
      const double term = terms[i];
      for (size_t j = 0; j <= i; ++j) sums[j] += term * terms[j];
    }
  }
  return blocks;
}

double HeldOutFit::ErrorWhere(std::span<const int> sensors, const Column* required) const {
  std::vector<const Column*> inputs;
  for (const int sensor : sensors) inputs.push_back(&columns_[sensor]);
  for (size_t i = sensors_; i < columns_.size(); ++i) inputs.push_back(&columns_[i]);
  const std::vector<std::vector<double>> blocks = SumBlocks(inputs, sensors.size(), required);

  const size_t size = inputs.size() + 1;
  double squares = 0;
  double count = 0;
  for (const std::vector<double>& held_out : blocks) {
    std::vector<double> matrix(size * size);
    std::vector<double> solution(size);
    for (const std::vector<double>& block : blocks) {
      for (size_t i = 0; i < size && &block != &held_out; ++i) {
        for (size_t j = 0; j <= i; ++j) matrix[i * size + j] += block[i * (size + 1) + j];
        solution[i] += block[size * (size + 1) + i];
      }
    }
    for (size_t i = 1; i < size; ++i) {
      // The small terms let a copy of another input, or one that is all 0, be solved for.
      double& diagonal = matrix[i * size + i];
      diagonal += matrix[0] * inputs[i - 1]->penalty + 1e-9 * diagonal + 1e-200;
    }
    if (!SolveCholesky(matrix, solution)) std::ranges::fill(solution, 0);
    squares += SquaredErrors(held_out, std::move(solution));
    count += held_out[0];
  }
  return count > 0 ? std::sqrt(squares / count) : 0;
}

}  // namespace fusion::core
