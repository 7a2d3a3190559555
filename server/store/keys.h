// The keys of the database. See docs/storage.md.

#ifndef SERVER_STORE_KEYS_H_
#define SERVER_STORE_KEYS_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace fusion::server {

// Big-endian, so that keys sort as the numbers do.
inline std::string WithNumber(std::string key, uint64_t number, int bytes = 8) {
  for (int shift = 8 * (bytes - 1); shift >= 0; shift -= 8) {
    key.push_back(static_cast<char>(number >> shift));
  }
  return key;
}

// The number that a key ends with.
inline uint64_t LastNumber(absl::string_view key) {
  uint64_t number = 0;
  for (const char byte : key.substr(key.size() < 8 ? 0 : key.size() - 8)) {
    number = number << 8 | static_cast<uint8_t>(byte);
  }
  return number;
}

// The length comes first, so that no group's keys lie among another's.
inline std::string GroupKey(absl::string_view group) {
  return WithNumber("", group.size(), 2).append(group.data(), group.size());
}

}  // namespace fusion::server

#endif  // SERVER_STORE_KEYS_H_
