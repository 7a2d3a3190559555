// Finds the sensors that plainly measure something else than the others.

#ifndef CLIENT_ADVICE_MISMATCH_H_
#define CLIENT_ADVICE_MISMATCH_H_

#include <vector>

#include "client/advice/sample.h"
#include "client/table/outline.h"

namespace fusion::advice {

struct Mismatch {
  // Indexes into Outline::sensors. Empty if all may measure one thing.
  std::vector<int> others;
  // False if neither the labels nor a majority tell which quantity is meant. The `others` are then
  // those that differ from the first sensor.
  bool quantity_known = false;
};

// Two sensors measure different things if they neither move together nor read at one level, or if
// their names or units say so and their values do not contradict it. A sensor that is merely
// noisy, stuck or in other units is not among them.
Mismatch FindMismatch(const table::Outline& outline, const Sample& sample);

}  // namespace fusion::advice

#endif  // CLIENT_ADVICE_MISMATCH_H_
