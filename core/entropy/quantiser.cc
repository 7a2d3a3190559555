#include "core/entropy/quantiser.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

namespace fusion::core {
namespace {

// Collects distinct values in rising order until `found` is full, and returns their number.
int CollectDistinct(std::span<const double> sample, std::span<double> found) {
  size_t count = 0;
  for (const double value : sample) {
    if (std::count(found.begin(), found.begin() + count, value) > 0) continue;
    size_t place = count++;
    for (; place > 0 && found[place - 1] > value; --place) found[place] = found[place - 1];
    found[place] = value;
    if (count == found.size()) break;
  }
  return static_cast<int>(count);
}

// As std::nth_element, which is left only the last rounds, since half of its branches are
// mispredicted. Ties or bad luck end the first rounds early.
void PutInPlace(std::span<double> values, size_t rank) {
  constexpr int kMostRounds = 16;
  for (int round = 0; round < kMostRounds && values.size() > 8; ++round) {
    const auto [low, high] = std::minmax(values.front(), values.back());
    const double pivot = std::clamp(values[values.size() / 2], low, high);
    size_t below = 0;
    for (double& value : values) {
      const size_t is_below = value < pivot ? 1 : 0;
      std::swap(value, values[below]);
      below += is_below;
    }
    if (below == 0) break;
    values = rank < below ? values.first(below) : values.subspan(below);
    if (rank >= below) rank -= below;
  }
  std::nth_element(values.begin(), values.begin() + rank, values.end());
}

// The two neighbouring distinct values whose boundary lies nearest to rank `target`. `pivot` is the
// value at that rank, and the sample holds some other value too.
std::pair<double, double> NearestBoundary(std::span<const double> sample, double pivot,
                                          double target) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  double previous = -kInfinity;
  double next = kInfinity;
  int64_t below = 0;
  int64_t above = 0;
  for (const double value : sample) {
    below += value < pivot ? 1 : 0;
    above += value > pivot ? 1 : 0;
    previous = std::max(previous, value < pivot ? value : -kInfinity);
    next = std::min(next, value > pivot ? value : kInfinity);
  }
  const double down = target - below;
  const double up = std::ssize(sample) - above - target;
  // A tie goes towards the middle, so that mirrored readings get mirrored levels.
  const bool prefer_down = down < up || (down == up && below > above);
  if (above == 0 || (below > 0 && prefer_down)) return {previous, pivot};
  return {pivot, next};
}

}  // namespace

Quantiser::Quantiser(absl::Span<const double> edges) : edge_count_(static_cast<int>(edges.size())) {
  std::copy(edges.begin(), edges.end(), edges_.begin());
}

bool Quantiser::ValidEdges(absl::Span<const double> edges) {
  return edges.size() < kMaxLevels &&
         std::all_of(edges.begin(), edges.end(), [](double edge) { return std::isfinite(edge); }) &&
         std::adjacent_find(edges.begin(), edges.end(), std::greater_equal<>()) == edges.end();
}

Quantiser Quantiser::EqualFrequency(std::span<double> sample, int levels) {
  std::array<double, kMaxLevels> shares{};
  for (int i = 1; i < levels; ++i) shares[i - 1] = static_cast<double>(i) / levels;
  return AtShares(sample, std::span(shares).first(levels - 1));
}

Quantiser Quantiser::AtShares(std::span<double> sample, std::span<const double> shares) {
  const int levels = static_cast<int>(shares.size()) + 1;
  Quantiser quantiser;
  std::array<double, kMaxLevels + 1> distinct{};
  const int count = CollectDistinct(sample, std::span(distinct).first(levels + 1));
  if (count <= levels) {
    for (int i = 1; i < count; ++i) quantiser.AddEdgeBetween(distinct[i - 1], distinct[i]);
    return quantiser;
  }
  auto unordered = sample.begin();
  for (const double share : shares) {
    const double target = static_cast<double>(sample.size()) * share;
    const auto pivot = sample.begin() + static_cast<int64_t>(target);
    PutInPlace({unordered, sample.end()}, pivot - unordered);
    unordered = pivot;
    const auto [lower, upper] = NearestBoundary(sample, *pivot, target);
    quantiser.AddEdgeBetween(lower, upper);
  }
  return quantiser;
}

void Quantiser::AddEdgeBetween(double lower, double upper) {
  const double middle = std::midpoint(lower, upper);
  const double edge = middle < upper ? middle : lower;  // Adjacent doubles have nothing between.
  if (edge_count_ == 0 || edge > edges_[edge_count_ - 1]) edges_[edge_count_++] = edge;
}

}  // namespace fusion::core
