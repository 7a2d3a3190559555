#include "tests/bench/daemon/figures.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace fusion::bench {
namespace {

constexpr size_t kLeastRounds = 5;
constexpr size_t kMostRounds = 60;
constexpr absl::string_view kRow = "%-24s %8s  %-15s %-14s %s\n";

std::string Verdict(const Figure& figure) {
  const double median = figure.rounds.Median();
  if (figure.at_least) {
    return absl::StrFormat(">= %g %s", *figure.at_least,
                           median >= *figure.at_least ? "ok" : "MISS");
  }
  if (figure.at_most) {
    return absl::StrFormat("<= %g %s", *figure.at_most, median <= *figure.at_most ? "ok" : "MISS");
  }
  return "";
}

}  // namespace

double Rounds::Quantile(double share) const {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  return sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
}

Comparison Compare(const std::function<double()>& ours, const std::function<double()>& theirs,
                   const std::function<bool()>& enough) {
  ours();
  theirs();
  Comparison result;
  for (size_t round = 0; round < kMostRounds; ++round) {
    if (round >= kLeastRounds && (!enough || enough())) break;
    result.ours.values.push_back(ours());
    result.theirs.values.push_back(theirs());
    result.ratios.values.push_back(result.ours.values.back() / result.theirs.values.back());
  }
  return result;
}

Sheet::Sheet() { absl::PrintF(kRow, "key", "median", "least..most", "target", "behind it"); }

void Sheet::Add(Figure figure) {
  const Rounds& rounds = figure.rounds;
  absl::PrintF(kRow, figure.key, absl::StrFormat("%.3g", rounds.Median()),
               absl::StrFormat("%.3g..%.3g", rounds.Quantile(0), rounds.Quantile(1)),
               Verdict(figure), figure.detail);
  std::fflush(stdout);
  figures_.push_back(std::move(figure));
}

std::string Sheet::Json() const {
  const auto member = [](std::string* out, const Figure& figure) {
    absl::StrAppendFormat(out, "  \"%s\": %.4g", figure.key, figure.rounds.Median());
  };
  return "{\n" + absl::StrJoin(figures_, ",\n", member) + "\n}\n";
}

double SteadySeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace fusion::bench
