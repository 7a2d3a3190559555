#include "client/advice/mismatch.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "client/table/names.h"

namespace fusion::advice {
namespace {

// The words of names and units that tell a quantity. A name with several counts as the first.
constexpr absl::string_view kQuantityWords[] = {
    "battery batt bat vbat vcc",
    "rssi snr lqi",
    "humidity hum humid rh feuchte luftfeuchte luftfeuchtigkeit feuchtigkeit humidité humedad",
    "temperature temp temperatur température temperatura celsius °c °f degc",
    "pressure press baro hpa kpa mbar druck luftdruck pression",
    "direction dir heading windrichtung",
    "speed windspeed velocity gust",
    "light lux illuminance",
    "rain rainfall precipitation precip",
    "pm dust",
};
constexpr int kUnnamed = -1;
constexpr int kFewestSteps = 20;

struct Series {
  Series(const std::string& name, const std::string& unit, std::span<const double> values)
      : stem(table::Stem(name)),
        median(Quantile(values, 0.5)),
        spread(Quantile(values, 0.9) - Quantile(values, 0.1)) {
    const auto* words = std::ranges::find_if(kQuantityWords, [&](absl::string_view list) {
      return table::HasWord(name + " " + unit, list);
    });
    if (words != std::end(kQuantityWords)) quantity = static_cast<int>(words - kQuantityWords);
    for (size_t i = 0; i < values.size(); i += values.size() / 1024 + 1) some.push_back(values[i]);
    Rank();
  }

  // Equal values share a rank.
  void Rank() {
    std::vector<double> sorted = ranks = some;
    std::erase_if(sorted, [](double value) { return std::isnan(value); });
    std::ranges::sort(sorted);
    for (double& value : ranks) {
      if (std::isnan(value)) continue;
      const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), value);
      value = static_cast<double>((first - sorted.begin()) + (last - sorted.begin()));
    }
  }

  std::string stem;
  double median;
  double spread;
  int quantity = kUnnamed;
  // About a thousand of its values, and their ranks.
  std::vector<double> some;
  std::vector<double> ranks;
};

// Spearman's correlation, which a wild reading or a curved response leaves alone.
double Together(const Series& a, const Series& b) {
  return Correlation(a.ranks, b.ranks, kFewestSteps);
}

// As two sensors do before one of them fails.
bool AgreeForAWhile(const Series& a, const Series& b) {
  const double near = 0.2 * std::min(a.spread, b.spread);
  size_t steps = 0;
  for (size_t i = 0; i < a.some.size(); ++i) {
    steps += std::abs(a.some[i] - b.some[i]) < near ? 1 : 0;
  }
  return 5 * steps > a.some.size();
}

bool Differ(const Series& a, const Series& b) {
  const double together = Together(a, b);
  const bool named = a.quantity != kUnnamed && b.quantity != kUnnamed;
  if (named) return a.quantity != b.quantity && !(together > 0.98);
  const bool one_named = a.quantity != b.quantity;
  if (together > (one_named ? 0.8 : 0.5) || (!one_named && together < -0.9)) return false;
  if (AgreeForAWhile(a, b)) return false;
  if (one_named && together < -0.3) return true;
  const double gap = std::abs(a.median - b.median);
  const double size = std::max(std::abs(a.median), std::abs(b.median));
  return gap > (a.stem == b.stem ? 0.5 : 0.25) * size && gap > std::min(a.spread, b.spread);
}

// Gives each series the lowest index of those that it is linked to by a chain of like pairs.
std::vector<int> Cluster(const std::vector<Series>& series, const std::vector<int>& judged,
                         const std::vector<int>& following) {
  // Among thousands of sensors, each is compared with so many.
  constexpr size_t kMostComparisons = 16;
  std::vector<int> cluster(series.size());
  std::iota(cluster.begin(), cluster.end(), 0);
  const auto join = [&](int a, int b) {
    const int low = std::min(cluster[a], cluster[b]);
    const int high = std::max(cluster[a], cluster[b]);
    if (low != high) std::ranges::replace(cluster, high, low);
  };
  for (const int index : following) join(index, following[0]);
  for (const int a : judged) {
    for (size_t i = 0; i < judged.size(); i += judged.size() / (kMostComparisons + 1) + 1) {
      const int b = judged[i];
      if (cluster[a] != cluster[b] && !Differ(series[a], series[b])) join(a, b);
    }
  }
  return cluster;
}

// The sensors that move with the labels, or against them as some raw signals do.
std::vector<int> Following(const Series& label, const std::vector<Series>& series,
                           const std::vector<int>& judged) {
  std::vector<double> strengths(series.size());
  for (const int index : judged) {
    const double together = Together(label, series[index]);
    // Humidity moves against temperature, and is no thermometer.
    const double strength = series[index].quantity == kUnnamed ? std::abs(together) : together;
    if (strength > 0.7) strengths[index] = strength;
  }
  const Series& best = series[std::ranges::max_element(strengths) - strengths.begin()];
  std::vector<int> following;
  for (const int index : judged) {
    const int quantity = series[index].quantity;
    if (strengths[index] > 0 && (quantity == kUnnamed || quantity == best.quantity)) {
      following.push_back(index);
    }
  }
  return following;
}

}  // namespace

Mismatch FindMismatch(const table::Outline& outline, const Sample& sample) {
  std::vector<Series> series;
  std::vector<int> judged;
  for (int i = 0; i < std::ssize(sample.sensors); ++i) {
    const Series& added =
        series.emplace_back(outline.sensors[i], outline.units[i], sample.sensors[i]);
    const auto steps = std::ranges::count_if(added.ranks, [](double r) { return !std::isnan(r); });
    if (added.quantity != kUnnamed || (added.spread > 0 && steps >= kFewestSteps)) {
      judged.push_back(i);
    }
  }
  if (judged.size() < 2) return {};
  const std::vector<int> following = Following(Series("", "", sample.labels), series, judged);
  const std::vector<int> cluster = Cluster(series, judged, following);
  std::vector<int> sizes(series.size());
  for (const int index : judged) ++sizes[cluster[index]];
  const auto largest = std::ranges::max_element(sizes);
  const int meant =
      following.empty() ? static_cast<int>(largest - sizes.begin()) : cluster[following[0]];
  Mismatch mismatch{.quantity_known =
                        !following.empty() || std::ranges::count(sizes, *largest) == 1};
  for (const int index : judged) {
    if (cluster[index] != meant) mismatch.others.push_back(index);
  }
  return mismatch;
}

}  // namespace fusion::advice
