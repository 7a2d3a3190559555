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
constexpr int kFreshRounds = 3;
constexpr absl::string_view kRow = "%-27s %8s  %-15s %-14s %s\n";

std::string Verdict(const Figure& figure) {
  if (!figure.at_least && !figure.at_most) return "";
  const double median = figure.rounds.Median();
  const double least = figure.at_least.value_or(-HUGE_VAL);
  const double most = figure.at_most.value_or(HUGE_VAL);
  const std::string target = !figure.at_most    ? absl::StrFormat(">= %g", least)
                             : !figure.at_least ? absl::StrFormat("<= %g", most)
                                                : absl::StrFormat("%g..%g", least, most);
  return target + (median >= least && median <= most ? " ok" : " MISS");
}

// Whole numbers where three digits would need an exponent.
std::string Shown(double value) {
  return value >= 100 ? absl::StrFormat("%.0f", value) : absl::StrFormat("%.3g", value);
}

}  // namespace

double Rounds::Quantile(double share) const {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  return sorted[std::lround(share * static_cast<double>(sorted.size() - 1))];
}

Rounds Rounds::Over(const Rounds& others) const {
  Rounds ratios = *this;
  for (size_t round = 0; round < values.size(); ++round) {
    ratios.values[round] /= others.values.at(round);
  }
  return ratios;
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
  }
  return result;
}

Comparison CompareAfresh(const std::function<double()>& ours,
                         const std::function<double()>& theirs) {
  Comparison result;
  for (int round = 0; round < kFreshRounds; ++round) {
    result.ours.values.push_back(ours());
    result.theirs.values.push_back(theirs());
  }
  return result;
}

Sheet::Sheet() { absl::PrintF(kRow, "key", "median", "least..most", "target", "behind it"); }

void Sheet::Add(Figure figure) {
  const Rounds& rounds = figure.rounds;
  absl::PrintF(kRow, figure.key, Shown(rounds.Median()),
               Shown(rounds.Quantile(0)) + ".." + Shown(rounds.Quantile(1)), Verdict(figure),
               figure.detail);
  std::fflush(stdout);
  figures_.push_back(std::move(figure));
}

void Sheet::Skip(const std::string& key, const std::string& reason) {
  absl::PrintF(kRow, key, "-", "", "SKIPPED", reason);
  std::fflush(stdout);
  figures_.push_back({.key = key});
}

std::string Sheet::Json() const {
  const auto member = [](std::string* out, const Figure& figure) {
    const bool skipped = figure.rounds.values.empty();
    absl::StrAppendFormat(out, "  \"%s\": %s", figure.key,
                          skipped ? "null" : absl::StrFormat("%.4g", figure.rounds.Median()));
  };
  return "{\n" + absl::StrJoin(figures_, ",\n", member) + "\n}\n";
}

double SteadySeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace fusion::bench
