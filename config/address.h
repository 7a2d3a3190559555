#ifndef CONFIG_ADDRESS_H_
#define CONFIG_ADDRESS_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace fusion::config {

inline constexpr char kDefaultGrpcAddress[] = "127.0.0.1:7878";
inline constexpr char kDefaultHttpAddress[] = "127.0.0.1:7879";

struct Address {
  // A name or a number, without brackets.
  std::string host;
  uint16_t port = 0;
};

// Takes "HOST:PORT" or "[IPv6]:PORT". ":PORT" stands for "0.0.0.0:PORT".
std::optional<Address> ParseAddress(absl::string_view text);
std::string AddressText(const Address& address);

// True for "localhost", 127.0.0.0/8 and ::1. It looks up no name.
bool IsLoopback(const std::string& host);

}  // namespace fusion::config

#endif  // CONFIG_ADDRESS_H_
