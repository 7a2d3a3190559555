#include "config/address.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace fusion::config {

std::optional<Address> ParseAddress(absl::string_view text) {
  const size_t colon = text.rfind(':');
  uint32_t port = 0;
  if (colon == absl::string_view::npos || !absl::SimpleAtoi(text.substr(colon + 1), &port) ||
      port > UINT16_MAX) {
    return std::nullopt;
  }
  absl::string_view host = colon == 0 ? "0.0.0.0" : text.substr(0, colon);
  const bool bracketed = absl::ConsumePrefix(&host, "[");
  if (bracketed && !absl::ConsumeSuffix(&host, "]")) return std::nullopt;
  const absl::string_view marks = bracketed ? ":.%" : "-._";
  const auto belongs = [&](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains(marks, c);
  };
  if (host.empty() || !std::all_of(host.begin(), host.end(), belongs)) return std::nullopt;
  return Address{static_cast<std::string>(host), static_cast<uint16_t>(port)};
}

std::string AddressText(const Address& address) {
  if (absl::StrContains(address.host, ':')) {
    return absl::StrCat("[", address.host, "]:", address.port);
  }
  return absl::StrCat(address.host, ":", address.port);
}

bool IsLoopback(const std::string& host) {
  if (in_addr four = {}; inet_pton(AF_INET, host.c_str(), &four) == 1) {
    return ntohl(four.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  if (in6_addr six = {}; inet_pton(AF_INET6, host.c_str(), &six) == 1) {
    return IN6_IS_ADDR_LOOPBACK(&six);
  }
  return absl::EqualsIgnoreCase(host, "localhost");
}

}  // namespace fusion::config
