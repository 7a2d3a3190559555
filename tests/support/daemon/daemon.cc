#include "tests/support/daemon/daemon.h"

#include <csignal>
#include <filesystem>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "absl/strings/match.h"

namespace fusion::testing {

Daemon::Daemon(std::vector<std::string> flags) : flags_(std::move(flags)) { Start(); }

void Daemon::Kill() {
  process_->Signal(SIGKILL);
  process_->Wait();
}

int Daemon::Stop() {
  process_->Signal(SIGTERM);
  if (!Eventually([&] { return !process_->Running(); })) {
    throw std::runtime_error("fusiond did not stop:\n" + process_->Err());
  }
  return process_->Wait();
}

void Daemon::Start() {
  const std::string port_file = files_.Path("ports");
  std::filesystem::remove(port_file);
  std::vector<std::string> command = {BuildPath("bin/fusiond"), "--port-file=" + port_file,
                                      "--set=data_dir=" + data_dir(), "--set=listen=" + address_,
                                      "--set=http=" + http_address_};
  command.insert(command.end(), flags_.begin(), flags_.end());
  // Another test's outgoing connection may hold one of the old ports for a moment.
  const bool again = process_ != nullptr;
  Eventually([&] {
    process_ = std::make_unique<Process>(command);
    Eventually([&] { return std::filesystem::exists(port_file) || !process_->Running(); });
    return !again || process_->Running() || !absl::StrContains(process_->Err(), "in use");
  });
  if (!std::filesystem::exists(port_file)) {
    throw std::runtime_error("fusiond did not start:\n" + process_->Err());
  }
  std::istringstream lines(ReadFile(port_file));
  for (std::string port, address; lines >> port >> address;) {
    (port == "grpc" ? address_ : http_address_) = address;
  }
}

std::string Daemon::Reload() {
  const size_t before = process_->Err().size();
  process_->Signal(SIGHUP);
  std::string said;
  Eventually([&] {
    said = process_->Err().substr(before);
    return absl::StrContains(said, "reloaded the") || absl::StrContains(said, "reload refused");
  });
  return said;
}

client::Client Daemon::Connect(client::ConnectOptions options) const {
  options.addresses.push_back(address_);
  absl::StatusOr<client::Client> client = client::Client::Connect(options);
  if (!client.ok()) throw std::runtime_error(client.status().ToString());
  return *std::move(client);
}

}  // namespace fusion::testing
