#include "tests/bench/daemon/loopback.h"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace fusion::bench {
namespace {

sockaddr_in LoopbackAddress(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

}  // namespace

LoopbackSocket::LoopbackSocket(int port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  const sockaddr_in address = LoopbackAddress(port);
  if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    close(socket_);
    throw std::runtime_error(absl::StrCat("cannot connect to port ", port));
  }
}

LoopbackSocket::~LoopbackSocket() { close(socket_); }

void LoopbackSocket::Send(const std::string& bytes) const {
  if (send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes)) {
    throw std::runtime_error("the connection broke");
  }
}

std::string LoopbackSocket::Receive(size_t size) const {
  std::string bytes(size, 0);
  bytes.resize(std::max<ssize_t>(0, recv(socket_, bytes.data(), size, MSG_WAITALL)));
  return bytes;
}

std::string LoopbackSocket::ReceiveThrough(const std::string& mark) const {
  std::string bytes;
  while (!absl::StrContains(bytes, mark)) {
    char part[1024];
    const ssize_t size = read(socket_, part, sizeof(part));
    if (size <= 0) break;
    bytes.append(part, size);
  }
  return bytes;
}

int FreePort() {
  const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  sockaddr_in address = LoopbackAddress(0);
  auto* any = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof(address);
  const bool found = bind(probe, any, size) == 0 && getsockname(probe, any, &size) == 0;
  close(probe);
  if (!found) throw std::runtime_error("no port is free");
  return ntohs(address.sin_port);
}

int PortOf(const std::string& address) { return std::stoi(address.substr(address.rfind(':') + 1)); }

std::string HttpGet(int port, const std::string& path) {
  const LoopbackSocket http(port);
  // In this version a reply is never chunked, and ends with its connection.
  http.Send(absl::StrCat("GET ", path, " HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n"));
  std::string reply;
  for (std::string part; !(part = http.Receive(1 << 16)).empty();) reply += part;
  return reply;
}

double Metric(int port, const std::string& prefix) {
  std::optional<double> sum;
  const std::string page = HttpGet(port, "/metrics");
  for (const absl::string_view line : absl::StrSplit(page, '\n')) {
    if (!absl::StartsWith(line, prefix)) continue;
    sum = sum.value_or(0) + std::stod(std::string(line.substr(line.rfind(' '))));
  }
  if (!sum) throw std::runtime_error("there is no metric " + prefix);
  return *sum;
}

}  // namespace fusion::bench
