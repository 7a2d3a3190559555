// What all selection algorithms are asked, and what they answer. A sensor is a position in the
// estimator's columns. Each algorithm takes an estimator with nothing chosen, and leaves it so.

#ifndef CORE_SELECTION_SEARCH_H_
#define CORE_SELECTION_SEARCH_H_

#include <atomic>
#include <limits>
#include <map>
#include <span>
#include <vector>

#include "core/entropy/estimator.h"
#include "core/model/give_way.h"

namespace fusion::core {

struct Candidate {
  int sensor = 0;
  double cost = 1;
  // What the selection in force says of it.
  enum class Standing { kNew, kSelected, kDropped } standing = Standing::kNew;
};

struct Search {
  // Taken first, whatever they add.
  std::vector<Candidate> pinned;
  // The others. Ties go to the earlier one.
  std::vector<Candidate> candidates;
  int max_selected = std::numeric_limits<int>::max();
  double budget = std::numeric_limits<double>::infinity();
  double min_gain_bits = 0;
  double min_share_left = 0;
  // Once this is true, an algorithm soon returns, and its answer means nothing.
  const std::atomic<bool>* cancel = nullptr;

  // Algorithms ask between any two sensors, so this is also where they give way.
  bool Cancelled() const {
    GiveWay();
    return cancel != nullptr && cancel->load(std::memory_order_relaxed);
  }
  // Costs of 0.1 and 0.2 fit a budget of 0.3.
  bool Allows(int count, double cost) const {
    return count <= max_selected && cost <= budget * (1 + 1e-12);
  }
};

struct Choice {
  // In the order of their selection, with what each added.
  std::vector<int> sensors;
  std::vector<double> gains_bits;
  double entropy_bits = 0;
  double cost = 0;
  // The sensors that were turned down for adding too little, with the evidence.
  std::map<int, Judgement> redundant;

  // Chooses the sensor in the estimator too.
  void Take(const Candidate& candidate, double gain_bits, Estimator& estimator);
  void TakeAll(std::span<const Candidate> candidates, const Search& search, Estimator& estimator);
  // Undoes those choices in the estimator.
  void Release(Estimator& estimator) const;

  bool HasRoomFor(const Candidate& candidate, const Search& search) const {
    return search.Allows(static_cast<int>(sensors.size()) + 1, cost + candidate.cost);
  }
};

}  // namespace fusion::core

#endif  // CORE_SELECTION_SEARCH_H_
