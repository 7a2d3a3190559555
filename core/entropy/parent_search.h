#ifndef CORE_ENTROPY_PARENT_SEARCH_H_
#define CORE_ENTROPY_PARENT_SEARCH_H_

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/entropy/code_length.h"
#include "core/entropy/context_model.h"
#include "core/entropy/estimator.h"
#include "core/entropy/fit.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// Looks among given values for the few that best predict one sensor. It views its arguments.
class ParentSearch {
 public:
  struct Rules {
    // What it costs to name a parent. One that saves less is chance.
    double naming_bits = 0;
    // At this share left the sensor is explained, and only a much better fit is worth a parent.
    double explained_share = 0;
  };

  ParentSearch(std::span<const SymbolColumn> columns, int child, const CodeLength& code,
               Rules rules);

  // Starts from `first`, and adds the offer that shortens the code most while one is worth it.
  Explanation Grow(LaggedSensor first, std::span<const LaggedSensor> offers) const;

  // Bits per reading, given the sensor's last two readings and those of `parents` that still help.
  double BitsGivenPast(std::span<const LaggedSensor> parents) const;

 private:
  struct Move {
    LaggedSensor parent;
    Fit fit;
  };

  Predictor Values(LaggedSensor parent) const;
  Predictor Past(int readings_back) const;
  ContextModel ModelOf(std::span<const LaggedSensor> parents) const;
  bool Helps(const Fit& fit) const;
  bool IsWorthAParent(const Fit& fit) const;
  std::optional<Move> BestMove(std::span<const LaggedSensor> parents,
                               std::span<const LaggedSensor> offers) const;
  void Prune(Explanation& explanation) const;

  std::span<const SymbolColumn> columns_;
  const SymbolColumn& child_;
  const CodeLength& code_;
  Rules rules_;
  // The child's last reading before each step, and the one before that, however long ago.
  std::array<std::vector<Symbol>, 2> past_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_PARENT_SEARCH_H_
