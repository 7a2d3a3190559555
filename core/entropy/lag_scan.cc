#include "core/entropy/lag_scan.h"

#include <algorithm>
#include <utility>

namespace fusion::core {
namespace {

constexpr size_t kMostSensorsRemembered = 32;
// This many parents stay in the cache while all lags pass over them.
constexpr size_t kParentsAtOnce = 32;

}  // namespace

LagScan::LagScan(std::span<const SymbolColumn> columns, std::span<const BitPlanes> planes,
                 const CodeLength& code, int max_lag)
    : columns_(columns), planes_(planes), code_(code), max_lag_(max_lag) {
  if (columns.size() <= kMostSensorsRemembered) remembered_.resize(columns.size() * columns.size());
}

std::vector<LagScan::Offer> LagScan::Offers(int child, std::span<const int> parents) {
  std::vector<Offer> offers;
  const auto append = [&](const BestTwo& two) {
    offers.insert(offers.end(), two.begin(), two.end());
  };
  if (remembered_.empty()) {
    for (size_t first = 0; first < parents.size(); first += kParentsAtOnce) {
      const auto some = parents.subspan(first, std::min(kParentsAtOnce, parents.size() - first));
      for (const BestTwo& two : Scan(child, some)) append(two);
    }
    return offers;
  }
  const auto known = std::span(remembered_).subspan(child * columns_.size());
  std::vector<int> unknown(parents.begin(), parents.end());
  std::erase_if(unknown, [&](int parent) { return known[parent].has_value(); });
  if (!unknown.empty()) {
    for (size_t i = 0; const BestTwo& two : Scan(child, unknown)) known[unknown[i++]] = two;
  }
  for (const int parent : parents) append(*known[parent]);
  return offers;
}

LagScan::Offer LagScan::BestOffer(int child, int parent, const SymbolColumn& requantised) const {
  const BitPlanes planes(requantised);
  return Scan(child, std::span(&parent, 1), &planes)[0][0];
}

std::vector<LagScan::BestTwo> LagScan::Scan(int child, std::span<const int> parents,
                                            const BitPlanes* stand_in) const {
  std::vector<BestTwo> best(parents.size());
  for (int turn = 0; turn <= 2 * max_lag_; ++turn) {
    const int lag = turn % 2 == 0 ? -turn / 2 : (turn + 1) / 2;
    const BitPlanes advanced = planes_[child].Advanced(lag);
    for (size_t i = 0; i < parents.size(); ++i) {
      const BitPlanes& parent = stand_in != nullptr ? *stand_in : planes_[parents[i]];
      Offer offer = {{parents[i], lag}, advanced.FitTo(parent, code_)};
      if (!offer.fit.Covers(columns_[child].readings())) continue;
      for (Offer& kept : best[i]) {
        if (offer.fit.saved_bits() > kept.fit.saved_bits()) std::swap(offer, kept);
      }
    }
  }
  return best;
}

}  // namespace fusion::core
