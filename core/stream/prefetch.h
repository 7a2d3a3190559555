#ifndef CORE_STREAM_PREFETCH_H_
#define CORE_STREAM_PREFETCH_H_

#include <algorithm>
#include <cstddef>
#include <vector>

namespace fusion::core {

// Among many groups, each has left the cache by its next write. Memory that is asked for all at
// once comes back far sooner than line by line. The processor itself follows a longer run.
inline void Prefetch(const void* begin, size_t bytes) {
  constexpr size_t kLine = 64;
  constexpr size_t kLongestRun = 4096;
  for (size_t offset = 0; offset < std::min(bytes, kLongestRun); offset += kLine) {
    __builtin_prefetch(static_cast<const char*>(begin) + offset);
  }
}

template <typename Item>
void Prefetch(const std::vector<Item>& items) {
  Prefetch(items.data(), items.size() * sizeof(Item));
}

}  // namespace fusion::core

#endif  // CORE_STREAM_PREFETCH_H_
