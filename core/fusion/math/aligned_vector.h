#ifndef CORE_FUSION_MATH_ALIGNED_VECTOR_H_
#define CORE_FUSION_MATH_ALIGNED_VECTOR_H_

#include <cstddef>
#include <new>
#include <vector>

namespace fusion::core::kernels {

template <typename T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheLineAllocator() = default;
  template <typename Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  T* allocate(size_t size) { return static_cast<T*>(::operator new(size * sizeof(T), kAlignment)); }
  void deallocate(T* block, size_t /*size*/) { ::operator delete(block, kAlignment); }
  bool operator==(const CacheLineAllocator&) const = default;
};

// The kernels take any array, but are slower where each load and store straddles two cache lines.
template <typename T>
using AlignedVector = std::vector<T, CacheLineAllocator<T>>;

}  // namespace fusion::core::kernels

#endif  // CORE_FUSION_MATH_ALIGNED_VECTOR_H_
