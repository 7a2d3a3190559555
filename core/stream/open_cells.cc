#include "core/stream/open_cells.h"

#include <algorithm>
#include <utility>

#include "core/stream/prefetch.h"

namespace fusion::core {

size_t OpenCells::MemoryBytes() const {
  constexpr size_t kBytesPerStep = 96;
  return cells_ * kBytesPerCell + steps_.size() * kBytesPerStep;
}

void OpenCells::Prefetch() const {
  core::Prefetch(sources_);
  if (!steps_.empty()) core::Prefetch(steps_.begin()->second);
  if (spare_.empty()) return;
  core::Prefetch(spare_.mapped().data(), spare_.mapped().capacity() * sizeof(Cell));
}

OpenCells::Cell* OpenCells::Find(Nanos start, SensorId source) {
  if (!HasCellsOf(source) || start > sources_[source].newest) return nullptr;
  const auto step = steps_.find(start);
  if (step == steps_.end()) return nullptr;
  std::vector<Cell>& cells = step->second;
  const uint32_t place = sources_[source].place;
  if (place < cells.size() && cells[place].source == source) return &cells[place];
  const auto cell = std::ranges::find(cells, source, &Cell::source);
  return cell == cells.end() ? nullptr : &*cell;
}

OpenCells::Cell& OpenCells::FindOrAdd(Nanos start, SensorId source) {
  if (Cell* cell = Find(start, source)) return *cell;
  auto step = steps_.lower_bound(start);
  if (step == steps_.end() || step->first != start) {
    if (spare_.empty()) {
      step = steps_.try_emplace(step, start);
    } else {
      spare_.key() = start;
      step = steps_.insert(step, std::exchange(spare_, {}));
    }
  }
  if (source >= std::ssize(sources_)) sources_.resize(source + 1);
  Source& known = sources_[source];
  if (known.cells++ == 0 || start >= known.newest) {
    known.newest = start;
    known.place = step->second.size();
  }
  ++cells_;
  return step->second.emplace_back(Cell{.source = source});
}

void OpenCells::EraseOldest() {
  spare_ = steps_.extract(steps_.begin());
  std::vector<Cell>& oldest = spare_.mapped();
  for (const Cell& cell : oldest) --sources_[cell.source].cells;
  cells_ -= oldest.size();
  // Or steps of few cells would each come to hold the room of the fullest.
  if (oldest.capacity() > 2 * oldest.size()) oldest = std::vector<Cell>();
  oldest.clear();
}

int64_t OpenCells::EraseIf(absl::FunctionRef<bool(const Cell&)> condition) {
  const size_t before = cells_;
  for (auto step = steps_.begin(); step != steps_.end();) {
    cells_ -= std::erase_if(step->second, [&](const Cell& cell) {
      if (!condition(cell)) return false;
      --sources_[cell.source].cells;
      return true;
    });
    step = step->second.empty() ? steps_.erase(step) : std::next(step);
  }
  return static_cast<int64_t>(before - cells_);
}

}  // namespace fusion::core
