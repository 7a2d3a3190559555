#ifndef CORE_FUSION_MATH_FLUSH_TO_ZERO_H_
#define CORE_FUSION_MATH_FLUSH_TO_ZERO_H_

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace fusion::core {

// While one lives, a result too small for a normal number is 0 on this thread. On a flat signal
// every fading sum would otherwise end as a denormal, which is slow, and stay there for ever.
class FlushToZero {
 public:
  FlushToZero() : former_(Read()) { Write(former_ | kFlush); }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
  ~FlushToZero() { Write(former_); }

 private:
#if defined(__x86_64__)
  static constexpr uint64_t kFlush = _MM_FLUSH_ZERO_ON;
  static uint64_t Read() { return _mm_getcsr(); }
  static void Write(uint64_t control) { _mm_setcsr(control); }
#elif defined(__aarch64__)
  static constexpr uint64_t kFlush = 1 << 24;
  static uint64_t Read() {
    uint64_t control;
    asm volatile("mrs %0, fpcr" : "=r"(control));
    return control;
  }
  static void Write(uint64_t control) { asm volatile("msr fpcr, %0" : : "r"(control)); }
#else
  static constexpr uint64_t kFlush = 0;
  static uint64_t Read() { return 0; }
  static void Write(uint64_t /*control*/) {}
#endif

  uint64_t former_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_MATH_FLUSH_TO_ZERO_H_
