#include "core/entropy/context_estimator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <set>
#include <utility>

#include "core/entropy/matched_levels.h"
#include "core/model/give_way.h"

namespace fusion::core {
namespace {

constexpr size_t kShortlistLength = 8;
constexpr size_t kParentsNeverScreened = 32;
constexpr size_t kMostOffers = 32;
constexpr size_t kMostParentsMatched = 3;
// The parents of an XOR hide from the first search, which therefore leaves at least this share.
constexpr double kShareLeftByHiddenParents = 0.75;

}  // namespace

ContextEstimator::ContextEstimator(std::span<const SymbolColumn> columns, int max_lag,
                                   double explained_share,
                                   std::span<const std::span<const double>> readings)
    : columns_(columns),
      readings_(readings),
      planes_(columns.begin(), columns.end()),
      code_(columns[0].steps()),
      rules_{.naming_bits = std::log2(columns.size() * (2 * max_lag + 1)),
             .explained_share = explained_share},
      max_lag_(max_lag),
      lags_(columns, planes_, code_, max_lag),
      pairs_(columns, max_lag),
      parities_(columns, planes_, code_),
      progress_(columns.size()) {}

void ContextEstimator::ScreenParents() {
  if (columns_.size() > kParentsNeverScreened + kShortlistLength) {
    screen_.emplace(columns_, max_lag_);
  }
}

void ContextEstimator::Choose(int sensor) {
  chosen_.push_back(sensor);
  parities_.Choose(sensor);
}

void ContextEstimator::UndoChoice() {
  parities_.UndoChoice(chosen_.back());
  chosen_.pop_back();
  for (Progress& progress : progress_) {
    if (progress.scanned > chosen_.size()) progress = {};
  }
}

double ContextEstimator::Gain(int sensor) {
  Progress& progress = progress_[sensor];
  UpdateShortlist(sensor);
  if (!progress.gain_bits) {
    Explanation best;
    if (!progress.shortlist.empty()) {
      best = {{progress.shortlist[0].parent}, progress.shortlist[0].fit};
    }
    progress.gain_bits = GainGiven(best, sensor, ParentSearch(columns_, sensor, code_, rules_));
  }
  return *progress.gain_bits;
}

Judgement ContextEstimator::Judge(int sensor) {
  UpdateShortlist(sensor);
  const ParentSearch search(columns_, sensor, code_, rules_);
  Explanation explanation = Explain(sensor, search);
  const double gain_bits = GainGiven(explanation, sensor, search);
  return {gain_bits, std::move(explanation.parents), explanation.fit.share_left()};
}

std::vector<int> ContextEstimator::NewParentsToScan(int sensor) {
  Progress& progress = progress_[sensor];
  const size_t unscreened =
      screen_ ? std::min(kParentsNeverScreened, chosen_.size()) : chosen_.size();
  const size_t first_screened = std::max(progress.scanned, unscreened);
  std::vector<int> parents(chosen_.begin() + progress.scanned, chosen_.begin() + first_screened);
  if (!screen_) return parents;

  // Beside each of the best scores, its sensor if that is a new one.
  std::vector<int>& scores = progress.best_scores;
  std::vector<std::optional<int>> holders(scores.size());
  for (size_t i = first_screened; i < chosen_.size(); ++i) {
    if (i % kParentsNeverScreened == 0) GiveWay();
    const int score = screen_->Score(sensor, chosen_[i]);
    if (scores.size() == kShortlistLength) {
      if (score <= scores.back()) continue;
      scores.pop_back();
      holders.pop_back();
    }
    const auto place = std::ranges::upper_bound(scores, score, std::greater<>());
    holders.insert(holders.begin() + (place - scores.begin()), chosen_[i]);
    scores.insert(place, score);
  }
  for (const std::optional<int>& holder : holders) {
    if (holder) parents.push_back(*holder);
  }
  return parents;
}

void ContextEstimator::UpdateShortlist(int sensor) {
  Progress& progress = progress_[sensor];
  std::vector<LagScan::Offer>& shortlist = progress.shortlist;
  for (const auto& offer : lags_.Offers(sensor, NewParentsToScan(sensor))) {
    if (offer.fit.saved_bits() <= rules_.naming_bits) continue;
    const auto place = std::find_if(shortlist.begin(), shortlist.end(), [&](const auto& other) {
      return other.fit.saved_bits() < offer.fit.saved_bits();
    });
    if (place == shortlist.begin()) progress.gain_bits.reset();
    shortlist.insert(place, offer);
    if (shortlist.size() > kShortlistLength) shortlist.pop_back();
  }
  progress.scanned = chosen_.size();
}

std::vector<LaggedSensor> ContextEstimator::Offers(int sensor) const {
  std::vector<LaggedSensor> offers;
  for (const auto& offer : progress_[sensor].shortlist) offers.push_back(offer.parent);
  if (offers.size() == kShortlistLength) return offers;
  // A sensor that says nothing alone may still help beside another, as a switch between two does.
  for (size_t i = 0; i < chosen_.size() && offers.size() < kMostOffers; ++i) {
    const LaggedSensor value = {chosen_[i], 0};
    if (std::find(offers.begin(), offers.end(), value) == offers.end()) offers.push_back(value);
  }
  return offers;
}

// Cheap searches first, until one explains the sensor.
Explanation ContextEstimator::Explain(int sensor, const ParentSearch& search) {
  if (Explanation copy = WithMatchedLevels(sensor); !copy.parents.empty()) return copy;
  Explanation best;
  const auto settles = [&](Explanation other) {
    if (other.fit.share_left() < best.fit.share_left()) best = std::move(other);
    return best.fit.share_left() <= rules_.explained_share;
  };
  const std::vector<LaggedSensor> offers = Offers(sensor);
  if (!progress_[sensor].shortlist.empty() && settles(search.Grow(offers[0], offers))) return best;
  if (settles(parities_.Explain(sensor, rules_.naming_bits))) return best;
  if (best.fit.share_left() < kShareLeftByHiddenParents) return best;
  for (const auto& [first, second] : pairs_.Suspects(sensor, chosen_)) {
    if (search.Grow(first, std::array{second}).parents.size() < 2) continue;
    std::vector<LaggedSensor> more = offers;
    more.push_back(second);
    if (settles(search.Grow(first, more))) break;
  }
  return best;
}

// Has a parent only if that explains the sensor, and better than any with its own levels.
Explanation ContextEstimator::WithMatchedLevels(int sensor) const {
  const std::vector<LagScan::Offer>& shortlist = progress_[sensor].shortlist;
  if (readings_.empty()) return {};
  std::set<int> tried;
  for (const auto& [parent, fit] : shortlist) {
    if (tried.size() == kMostParentsMatched || !tried.insert(parent.sensor).second) continue;
    const std::optional<SymbolColumn> matched = MatchLevels(
        columns_[sensor], columns_[parent.sensor], readings_[parent.sensor], parent.lag);
    if (!matched) continue;
    const LagScan::Offer offer = lags_.BestOffer(sensor, parent.sensor, *matched);
    if (offer.fit.saved_bits() > rules_.naming_bits &&
        offer.fit.share_left() < std::min(rules_.explained_share, shortlist[0].fit.share_left())) {
      return {{offer.parent}, offer.fit};
    }
  }
  return {};
}

double ContextEstimator::GainGiven(const Explanation& explanation, int sensor,
                                   const ParentSearch& search) const {
  double bits = search.BitsGivenPast(explanation.parents);
  if (!explanation.parents.empty()) bits = std::min(bits, explanation.fit.bits_per_row());
  return bits * columns_[sensor].readings() / columns_[sensor].steps();
}

}  // namespace fusion::core
