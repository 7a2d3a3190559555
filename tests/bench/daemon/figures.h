#ifndef TESTS_BENCH_DAEMON_FIGURES_H_
#define TESTS_BENCH_DAEMON_FIGURES_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace fusion::bench {

// One quantity, measured several times.
struct Rounds {
  std::vector<double> values;

  // From 0, the least, to 1, the largest.
  double Quantile(double share) const;
  double Median() const { return Quantile(0.5); }
  // Round by round.
  Rounds Over(const Rounds& others) const;
};

// Two quantities that were measured in turn, so that a slow spell of the machine falls on both.
struct Comparison {
  Rounds ours;
  Rounds theirs;

  Rounds ratios() const { return ours.Over(theirs); }
};

// Takes five rounds of each after one to warm up, and up to sixty while `enough` says no.
Comparison Compare(const std::function<double()>& ours, const std::function<double()>& theirs,
                   const std::function<bool()>& enough = nullptr);
// Takes three rounds of each, for measures that start their own processes.
Comparison CompareAfresh(const std::function<double()>& ours,
                         const std::function<double()>& theirs);

struct Figure {
  std::string key;
  Rounds rounds;
  // What stands behind it, for people.
  std::string detail;
  std::optional<double> at_least;
  std::optional<double> at_most;
};

// Prints each figure as it comes.
class Sheet {
 public:
  Sheet();

  void Add(Figure figure);
  // For a figure that cannot be measured here.
  void Skip(const std::string& key, const std::string& reason);
  // A flat object of the medians, with null for what was skipped.
  std::string Json() const;

 private:
  std::vector<Figure> figures_;
};

double SteadySeconds();

}  // namespace fusion::bench

#endif  // TESTS_BENCH_DAEMON_FIGURES_H_
