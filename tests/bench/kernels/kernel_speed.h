#ifndef TESTS_BENCH_KERNELS_KERNEL_SPEED_H_
#define TESTS_BENCH_KERNELS_KERNEL_SPEED_H_

#include <string>

namespace fusion::bench {

// Seconds for one update of all weights and one mix.
struct KernelSpeed {
  double vector = 0;
  double scalar = 0;
  // That of the vector kernels, such as "AVX2" or "AVX-512".
  std::string instruction_set;

  double ratio() const { return scalar / vector; }
};

// One round of about 50 ms. The kernels and plain C++ learn from the same random offers,
// interleaved: each takes the square losses, updates the weights, and mixes the offers. `experts`
// is rounded up to a multiple of 16. Aborts if their answers differ.
KernelSpeed MeasureKernelSpeed(int experts);

}  // namespace fusion::bench

#endif  // TESTS_BENCH_KERNELS_KERNEL_SPEED_H_
