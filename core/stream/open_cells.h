#ifndef CORE_STREAM_OPEN_CELLS_H_
#define CORE_STREAM_OPEN_CELLS_H_

#include <cstdint>
#include <map>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/model/step.h"

namespace fusion::core {

// Holds a cell for each source in each step that waits for readings. Finding a cell takes no search
// of its step unless the source has gone back in time. Not thread-safe.
class OpenCells {
 public:
  // With its share of the room that a step keeps for more.
  static constexpr size_t kBytesPerCell = 64;

  struct Sample {
    Nanos time = 0;
    double value = kMissing;
  };

  // What one source has said in one step.
  struct Cell {
    SensorId source;
    Sample counted;
    Sample last;
  };

  // By their starts. None is empty, and its cells are in no particular order.
  using Steps = std::map<Nanos, std::vector<Cell>>;

  const Steps& steps() const { return steps_; }
  size_t cells() const { return cells_; }
  bool HasCellsOf(SensorId source) const {
    return source < std::ssize(sources_) && sources_[source].cells > 0;
  }
  size_t MemoryBytes() const;
  // What adding a step and erasing the oldest will touch.
  void Prefetch() const;

  // Null if there is none.
  Cell* Find(Nanos start, SensorId source);
  // The result is valid until the next change.
  Cell& FindOrAdd(Nanos start, SensorId source);
  void EraseOldest();
  // Returns how many it erased.
  int64_t EraseIf(absl::FunctionRef<bool(const Cell&)> condition);

 private:
  struct Source {
    // It has no cell in a later step.
    Nanos newest = -1;
    // Where its cell in that step is likely to be.
    uint32_t place = 0;
    uint32_t cells = 0;
  };

  Steps steps_;
  std::vector<Source> sources_;
  size_t cells_ = 0;
  // The storage of a step that has gone, for the next one.
  Steps::node_type spare_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_OPEN_CELLS_H_
