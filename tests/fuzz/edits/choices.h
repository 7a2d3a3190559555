#ifndef TESTS_FUZZ_EDITS_CHOICES_H_
#define TESTS_FUZZ_EDITS_CHOICES_H_

#include <algorithm>
#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace fusion::fuzz {

// Reads a fuzzer's bytes as decisions. Once they are used up, each is 0.
class Choices {
 public:
  Choices(const uint8_t* data, size_t size) : bytes_(reinterpret_cast<const char*>(data), size) {}

  bool empty() const { return bytes_.empty(); }

  uint64_t Bits(int bytes) {
    uint64_t bits = 0;
    for (const char byte : Take(bytes)) bits = bits << 8 | static_cast<uint8_t>(byte);
    return bits;
  }

  int Below(int count) { return static_cast<int>(Bits(count > 256 ? 2 : 1) % count); }

  std::string Take(size_t size) {
    std::string taken(bytes_.substr(0, size));
    bytes_.remove_prefix(taken.size());
    return taken;
  }

 private:
  absl::string_view bytes_;
};

}  // namespace fusion::fuzz

#endif  // TESTS_FUZZ_EDITS_CHOICES_H_
