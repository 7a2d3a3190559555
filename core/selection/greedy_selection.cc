#include "core/selection/greedy_selection.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fusion::core {
namespace {

// So that the selection does not flap, a selected sensor wins against one that is better by less
// than this share and epsilon, and the thresholds lean towards the verdict in force.
constexpr double kNearTieShare = 0.25;
constexpr double kShareLean = 1.25;
constexpr double kGainShareToStay = 0.2;
constexpr double kGainShareToReturn = 1.5;
// Less than this is rounding error.
constexpr double kNoGainBits = 1e-9;

struct Contender {
  Candidate candidate;
  // Its gain for its cost, when `scored_at` sensors had been chosen.
  double score = std::numeric_limits<double>::infinity();
  int scored_at = -1;
};

// The sensors that are neither chosen nor turned down.
class Contest {
 public:
  Contest(const Search& search, const Choice& choice, Estimator& estimator)
      : search_(search), choice_(choice), estimator_(estimator) {
    for (const Candidate& candidate : search.candidates) open_.push_back({candidate});
  }

  // Lets go of those that no longer fit, and returns whether any is left.
  bool Continues() {
    std::erase_if(
        open_, [&](const Contender& one) { return !choice_.HasRoomFor(one.candidate, search_); });
    return !open_.empty() && !search_.Cancelled();
  }

  Candidate PopLargest() {
    if (!estimator_.GainsOnlyShrink()) RefreshAll();
    auto best = std::max_element(open_.begin(), open_.end(), ScoresLess);
    while (Refresh(*best)) best = std::max_element(open_.begin(), open_.end(), ScoresLess);
    return Pop(
        std::find_if(open_.begin(), best, [&](Contender& one) { return Ties(one, best->score); }));
  }

  Candidate PopSmallest() {
    RefreshAll();
    return Pop(std::min_element(open_.begin(), open_.end(), [](const auto& a, const auto& b) {
      return a.score * a.candidate.cost < b.score * b.candidate.cost - kNoGainBits;
    }));
  }

 private:
  static bool ScoresLess(const Contender& a, const Contender& b) { return a.score < b.score; }

  // Returns whether the score was stale.
  bool Refresh(Contender& contender) {
    const int chosen = static_cast<int>(choice_.sensors.size());
    if (contender.scored_at == chosen || search_.Cancelled()) return false;
    contender.score = estimator_.Gain(contender.candidate.sensor) / contender.candidate.cost;
    contender.scored_at = chosen;
    return true;
  }

  void RefreshAll() {
    for (Contender& contender : open_) Refresh(contender);
  }

  bool Ties(Contender& contender, double best) {
    const bool selected = contender.candidate.standing == Candidate::Standing::kSelected;
    const double near_tie =
        std::abs(best) * kNearTieShare + search_.min_gain_bits / contender.candidate.cost;
    const double bar = best - (selected ? near_tie : std::abs(best) * estimator_.TieShare());
    if (contender.score >= bar) Refresh(contender);
    return contender.score >= bar;
  }

  Candidate Pop(std::vector<Contender>::iterator contender) {
    const Candidate candidate = contender->candidate;
    open_.erase(contender);
    return candidate;
  }

  const Search& search_;
  const Choice& choice_;
  Estimator& estimator_;
  std::vector<Contender> open_;
};

bool AddsTooLittle(const Judgement& judgement, Candidate::Standing standing, const Search& search) {
  double min_share = search.min_share_left;
  double min_gain = search.min_gain_bits;
  if (standing == Candidate::Standing::kSelected) {
    min_share /= kShareLean;
    min_gain *= kGainShareToStay;
  } else if (standing == Candidate::Standing::kDropped) {
    min_share *= kShareLean;
    min_gain *= kGainShareToReturn;
  }
  return (!judgement.parents.empty() && judgement.share_left <= min_share) ||
         judgement.gain_bits < std::max(min_gain, kNoGainBits);
}

}  // namespace

Choice GreedySelection(const Search& search, Estimator& estimator) {
  Choice choice;
  choice.TakeAll(search.pinned, search, estimator);
  for (Contest contest(search, choice, estimator); contest.Continues();) {
    const Candidate best = contest.PopLargest();
    Judgement judgement = estimator.Judge(best.sensor);
    if (AddsTooLittle(judgement, best.standing, search)) {
      choice.redundant[best.sensor] = std::move(judgement);
    } else {
      choice.Take(best, judgement.gain_bits, estimator);
    }
  }
  choice.Release(estimator);
  return choice;
}

Choice LeastEntropySelection(const Search& search, Estimator& estimator) {
  Choice choice;
  choice.TakeAll(search.pinned, search, estimator);
  for (Contest contest(search, choice, estimator); contest.Continues();) {
    const Candidate least = contest.PopSmallest();
    choice.Take(least, estimator.Judge(least.sensor).gain_bits, estimator);
  }
  choice.Release(estimator);
  return choice;
}

}  // namespace fusion::core
