// What things take on the heap, with the allocator's own overhead.

#ifndef CORE_MODEL_HEAP_BYTES_H_
#define CORE_MODEL_HEAP_BYTES_H_

#include <algorithm>
#include <cstddef>

namespace fusion::core {

// Of one allocation. The C library adds a word, and rounds up to 16 bytes and to at least 32.
constexpr size_t HeapBytes(size_t bytes) {
  return bytes == 0 ? 0 : std::max<size_t>((bytes + 8 + 15) / 16 * 16, 32);
}

// Beside the std::string itself, which holds up to 15 characters.
constexpr size_t StringHeapBytes(size_t length) { return length < 16 ? 0 : HeapBytes(length + 1); }

}  // namespace fusion::core

#endif  // CORE_MODEL_HEAP_BYTES_H_
