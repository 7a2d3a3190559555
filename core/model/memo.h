#ifndef CORE_MODEL_MEMO_H_
#define CORE_MODEL_MEMO_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/model/step.h"

namespace fusion::core {

// What was known and said at one step, kept until its label comes. Memos are used again for later
// steps, so that their vectors keep their memory.
struct Memo {
  // The step's index.
  int64_t step = 0;
  double decision = kMissing;
  // One per slot that existed then, as the sensors reported them.
  std::vector<double> readings;
  // The inputs of the second level, and whatever else a label needs however late it comes. The
  // history keeps these beside the readings and the decision.
  std::vector<float> finalists;
  // What the learning experts said. Empty for a step that came back from the history.
  std::vector<float> experts;

  size_t Bytes() const {
    return sizeof(Memo) + readings.size() * sizeof(double) +
           (finalists.size() + experts.size()) * sizeof(float);
  }
};

}  // namespace fusion::core

#endif  // CORE_MODEL_MEMO_H_
