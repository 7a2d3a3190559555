#ifndef CORE_ENTROPY_CONTEXT_ESTIMATOR_H_
#define CORE_ENTROPY_CONTEXT_ESTIMATOR_H_

#include <optional>
#include <span>
#include <vector>

#include "core/entropy/code_length.h"
#include "core/entropy/estimator.h"
#include "core/entropy/lag_scan.h"
#include "core/entropy/pair_screen.h"
#include "core/entropy/parent_screen.h"
#include "core/entropy/parent_search.h"
#include "core/entropy/parity_search.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// A sensor's gain is its code length given its own past and a few values of the chosen sensors, at
// any lag up to `max_lag`. The share left is given those values alone, since its own past explains
// nearly all of a slow signal. Rows with a gap are skipped, and a patchy sensor gains less.
//
// Gain knows the best single parent. Judge also looks for several that work together.
class ContextEstimator : public Estimator {
 public:
  // There is at least one column. The search for parents eases off at `explained_share`. Given the
  // `readings` that each column was made from, it may quantise a parent anew to suit its child.
  ContextEstimator(std::span<const SymbolColumn> columns, int max_lag, double explained_share,
                   std::span<const std::span<const double>> readings = {});

  // From now on, only the first few chosen sensors are all tried as a single parent. Of the later
  // ones, a ParentScreen picks the likeliest, so the work for a sensor hardly grows with their
  // number.
  void ScreenParents();

  void Choose(int sensor) override;
  void UndoChoice() override;
  double Gain(int sensor) override;
  Judgement Judge(int sensor) override;
  bool GainsOnlyShrink() const override { return true; }
  // Copies of one source differ by this much for their gaps and their edges alone.
  double TieShare() const override { return 0.01; }

 private:
  // What is known of a sensor, given the first `scanned` of the chosen ones.
  struct Progress {
    size_t scanned = 0;
    std::vector<LagScan::Offer> shortlist;  // Best first.
    std::optional<double> gain_bits;
    std::vector<int> best_scores;  // From the screen, best first.
  };

  // Those of the chosen sensors not yet scanned that are worth it.
  std::vector<int> NewParentsToScan(int sensor);
  void UpdateShortlist(int sensor);
  std::vector<LaggedSensor> Offers(int sensor) const;
  Explanation Explain(int sensor, const ParentSearch& search);
  Explanation WithMatchedLevels(int sensor) const;
  double GainGiven(const Explanation& explanation, int sensor, const ParentSearch& search) const;

  std::span<const SymbolColumn> columns_;
  std::span<const std::span<const double>> readings_;
  std::vector<BitPlanes> planes_;
  CodeLength code_;
  ParentSearch::Rules rules_;
  int max_lag_;
  std::optional<ParentScreen> screen_;
  LagScan lags_;
  PairScreen pairs_;
  ParitySearch parities_;
  std::vector<int> chosen_;
  std::vector<Progress> progress_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_CONTEXT_ESTIMATOR_H_
