#include <gtest/gtest.h>

#include <cstdlib>
#include <new>

#include "absl/strings/str_cat.h"
#include "tests/core/fusion/rig.h"

// The sanitizers bring an allocator of their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)

namespace {
thread_local int64_t allocations = 0;
}  // namespace

void* operator new(size_t size) {
  ++allocations;
  if (void* block = std::malloc(size == 0 ? 1 : size)) return block;
  throw std::bad_alloc();
}
void* operator new(size_t size, std::align_val_t alignment) {
  ++allocations;
  void* block = nullptr;
  if (posix_memalign(&block, static_cast<size_t>(alignment), size) == 0) return block;
  throw std::bad_alloc();
}
void operator delete(void* block, std::align_val_t /*alignment*/) noexcept { std::free(block); }
void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, size_t /*size*/) noexcept { std::free(block); }

namespace fusion::core {
namespace {

TEST(Allocation, AStepAndItsLabelNeedNone) {
  for (const std::string preset : {"", kPaper}) {
    for (const v1::Kind kind : {v1::KIND_MEASUREMENT, v1::KIND_DETECTION}) {
      for (const int sensors : {16, 100}) {
        const Scene scene = Scene::Of(std::vector<double>(sensors, 0.3), 2000, 31, kind);
        Rig rig(absl::StrCat(preset, "kind: ", kind), sensors, 3);
        // The blends are looked over at labels 1,024 and 2,048, which does allocate.
        rig.Play(scene, 1100);
        const int64_t before = allocations;
        ASSERT_GT(before, 0);
        for (int step = 1100; step < 2000; ++step) {
          rig.Feed(scene.readings[step], scene.labels[step]);
        }
        EXPECT_EQ(allocations, before) << preset << kind << ' ' << sensors;
      }
    }
  }
}

}  // namespace
}  // namespace fusion::core

#endif
