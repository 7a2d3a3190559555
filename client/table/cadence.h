#ifndef CLIENT_TABLE_CADENCE_H_
#define CLIENT_TABLE_CADENCE_H_

#include <cstdint>
#include <vector>

#include "core/model/random.h"
#include "core/model/step.h"

namespace fusion::table {

// Infers a table's step from the intervals between one sensor's values, in constant memory.
class Cadence {
 public:
  void Add(core::Nanos interval);

  // The interval that most of them have exactly, or else the round one nearest to their median.
  // From a millisecond to a day, and a second when there were none.
  core::Nanos Step() const;

 private:
  std::vector<core::Nanos> sample_;
  int64_t count_ = 0;
  core::Random random_{1};
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_CADENCE_H_
