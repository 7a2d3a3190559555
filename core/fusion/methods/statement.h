#ifndef CORE_FUSION_METHODS_STATEMENT_H_
#define CORE_FUSION_METHODS_STATEMENT_H_

#include <span>

#include "core/fusion/experts/refiner.h"
#include "core/fusion/experts/roster.h"
#include "core/fusion/methods/mixers.h"
#include "core/model/memo.h"

namespace fusion::core {

// What the adaptive preset said at a step. Experts are scored on that, since scoring them on what
// they would say now flatters those that adapt fast. Here offers are offsets from a centre, and in
// a memo from the decision.
struct Statement {
  // Nobody has said anything.
  Statement();

  // Reads a memo of any shape. What is not there, or is of another release, is asleep.
  static Statement From(const Memo& memo, double centre);
  // The memo's decision is already set.
  void WriteTo(double centre, Memo* memo) const;

  // See LabelHistory::age.
  float age = -1;
  Mixers::Finalists finalists;
  Refiner::Inputs refiner_inputs = {};
};

// The same for the calibrated views in a roster's offers. The memo's readings are already set.
void WriteViews(const ExpertRoster& roster, std::span<const float> offers, double centre,
                Memo* memo);
// Only a sensor whose raw view is awake in `offers` is read.
void ReadViews(const ExpertRoster& roster, const Memo& memo, double centre,
               std::span<float> offers);

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_STATEMENT_H_
