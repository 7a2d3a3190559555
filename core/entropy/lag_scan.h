#ifndef CORE_ENTROPY_LAG_SCAN_H_
#define CORE_ENTROPY_LAG_SCAN_H_

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/entropy/bit_planes.h"
#include "core/entropy/code_length.h"
#include "core/entropy/estimator.h"
#include "core/entropy/fit.h"
#include "core/entropy/symbol_column.h"

namespace fusion::core {

// Tries sensors as single parents of another, at every lag. It views its arguments.
class LagScan {
 public:
  struct Offer {
    LaggedSensor parent;
    Fit fit;
  };

  LagScan(std::span<const SymbolColumn> columns, std::span<const BitPlanes> planes,
          const CodeLength& code, int max_lag);

  // Each parent at its two best lags, in the order of `parents`. Ties go to the shorter lag. Where
  // no lag shortens the code, the fit has no rows.
  std::vector<Offer> Offers(int child, std::span<const int> parents);

  // The same for one parent, whose readings were quantised in another way.
  Offer BestOffer(int child, int parent, const SymbolColumn& requantised) const;

 private:
  using BestTwo = std::array<Offer, 2>;

  // With `stand_in`, those planes are read in place of each parent's own.
  std::vector<BestTwo> Scan(int child, std::span<const int> parents,
                            const BitPlanes* stand_in = nullptr) const;

  std::span<const SymbolColumn> columns_;
  std::span<const BitPlanes> planes_;
  const CodeLength& code_;
  int max_lag_;
  // By child and parent, for so few sensors that a search may ask for one pair many times.
  std::vector<std::optional<BestTwo>> remembered_;
};

}  // namespace fusion::core

#endif  // CORE_ENTROPY_LAG_SCAN_H_
