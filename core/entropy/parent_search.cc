#include "core/entropy/parent_search.h"

#include <algorithm>

namespace fusion::core {
namespace {

constexpr size_t kMostParents = 4;
// A further parent must save this share of what is left, or the larger one once that is little.
constexpr double kWorthwhileShare = 0.04;
constexpr double kWorthwhileShareOnceExplained = 0.5;

}  // namespace

ParentSearch::ParentSearch(std::span<const SymbolColumn> columns, int child, const CodeLength& code,
                           Rules rules)
    : columns_(columns), child_(columns[child]), code_(code), rules_(rules) {
  const std::span<const Symbol> symbols = child_.Lagged(0);
  for (std::vector<Symbol>& past : past_) past.resize(symbols.size());
  Symbol* const lasts = past_[0].data();
  Symbol* const earliers = past_[1].data();
  const Symbol gap = child_.gap();
  Symbol last = gap;
  Symbol earlier = gap;
  for (size_t step = 0; step < symbols.size(); ++step) {
    lasts[step] = last;
    earliers[step] = earlier;
    if (symbols[step] == gap) continue;
    earlier = last;
    last = symbols[step];
  }
}

Explanation ParentSearch::Grow(LaggedSensor first, std::span<const LaggedSensor> offers) const {
  Explanation explanation = {{first}, ModelOf({}).Try(Values(first))};
  while (explanation.parents.size() < kMostParents) {
    const std::optional<Move> move = BestMove(explanation.parents, offers);
    if (!move) break;
    const bool diminishing = move->fit.saved_bits() < explanation.fit.saved_bits() / 2;
    explanation.parents.push_back(move->parent);
    explanation.fit = move->fit;
    // Among noisy sensors of one quantity each parent saves less than the last: stop once as much
    // again from each remaining one would not explain the sensor.
    const double hoped_bits = move->fit.saved_bits() * (kMostParents - explanation.parents.size());
    if (diminishing &&
        move->fit.after_bits - hoped_bits > rules_.explained_share * move->fit.alone_bits) {
      break;
    }
  }
  if (explanation.fit.share_left() <= rules_.explained_share) Prune(explanation);
  return Helps(explanation.fit) ? explanation : Explanation();
}

std::optional<ParentSearch::Move> ParentSearch::BestMove(
    std::span<const LaggedSensor> parents, std::span<const LaggedSensor> offers) const {
  ContextModel model = ModelOf(parents);
  std::vector<Move> moves;
  for (const LaggedSensor offer : offers) {
    if (std::find(parents.begin(), parents.end(), offer) != parents.end()) continue;
    const Fit fit = model.Try(Values(offer));
    if (IsWorthAParent(fit)) moves.push_back({offer, fit});
  }
  if (moves.empty()) return std::nullopt;
  std::stable_sort(moves.begin(), moves.end(), [](const Move& a, const Move& b) {
    return a.fit.saved_bits() > b.fit.saved_bits();
  });

  // A few unrelated slow signals together tell the time, and so seem to predict any other. A real
  // parent does as well as the sensor's own last reading, or still helps beside it.
  model.Add(Past(1));
  for (const Move& move : moves) {
    const Fit beside_past = model.Try(Values(move.parent));
    if (Helps(beside_past) || move.fit.after_bits < beside_past.before_bits) return move;
  }
  return std::nullopt;
}

// A parent that was the best alone may be needless beside those that came after it.
void ParentSearch::Prune(Explanation& explanation) const {
  for (size_t i = 0; i + 1 < explanation.parents.size();) {
    std::vector<LaggedSensor> others = explanation.parents;
    others.erase(others.begin() + i);
    if (IsWorthAParent(ModelOf(others).Try(Values(explanation.parents[i])))) {
      ++i;
      continue;
    }
    const Fit fit = ModelOf(std::span(others).first(others.size() - 1)).Try(Values(others.back()));
    if (!Helps(fit) || fit.share_left() > rules_.explained_share) return;
    explanation = {others, fit};
  }
}

double ParentSearch::BitsGivenPast(std::span<const LaggedSensor> parents) const {
  std::vector<Predictor> predictors = {Past(1), Past(2)};
  for (const LaggedSensor parent : parents) predictors.push_back(Values(parent));
  std::vector<int> counts(child_.levels() + 1);
  for (const Symbol symbol : child_.Lagged(0)) ++counts[symbol];
  counts.pop_back();
  double bits = code_.Bits(counts) / std::max(child_.readings(), 1);

  ContextModel model = ModelOf({});
  for (const Predictor predictor : predictors) {
    const Fit fit = model.Try(predictor);
    if (!Helps(fit)) continue;
    model.Add(predictor);
    bits = fit.bits_per_row();
  }
  return bits;
}

bool ParentSearch::Helps(const Fit& fit) const {
  return fit.Covers(child_.readings()) && fit.saved_bits() > rules_.naming_bits;
}

bool ParentSearch::IsWorthAParent(const Fit& fit) const {
  const bool explained = fit.before_bits <= rules_.explained_share * fit.alone_bits;
  const bool explains = fit.share_left() <= rules_.explained_share;
  if (!Helps(fit)) return false;
  if (explained) return fit.saved_bits() > kWorthwhileShareOnceExplained * fit.before_bits;
  return explains || fit.saved_bits() > kWorthwhileShare * fit.before_bits;
}

Predictor ParentSearch::Values(LaggedSensor parent) const {
  return {columns_[parent.sensor].Lagged(parent.lag), columns_[parent.sensor].levels()};
}

Predictor ParentSearch::Past(int readings_back) const {
  return {past_[readings_back - 1], child_.levels()};
}

ContextModel ParentSearch::ModelOf(std::span<const LaggedSensor> parents) const {
  ContextModel model(child_, code_);
  for (const LaggedSensor parent : parents) model.Add(Values(parent));
  return model;
}

}  // namespace fusion::core
