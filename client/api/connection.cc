#include "client/api/connection.h"

#include <grpcpp/create_channel.h>

#include <algorithm>
#include <climits>
#include <condition_variable>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "config/small_file.h"
#include "core/model/errors.h"

namespace fusion::client {
namespace {

constexpr absl::Duration kLongSilence = absl::Seconds(10);
// For a client that has another daemon to go to.
constexpr absl::Duration kShortSilence = absl::Seconds(2);
constexpr int kPingsPerSilence = 8;

absl::StatusOr<std::vector<config::Address>> ParseAddresses(const std::vector<std::string>& lists) {
  std::vector<config::Address> addresses;
  for (const std::string& list : lists) {
    for (const absl::string_view text : absl::StrSplit(list, ',', absl::SkipEmpty())) {
      const std::optional<config::Address> address = config::ParseAddress(text);
      if (!address) {
        return absl::InvalidArgumentError(absl::StrCat("--server must be HOST:PORT, such as ",
                                                       config::kDefaultGrpcAddress, ", not ",
                                                       core::Quoted(text)));
      }
      addresses.push_back(*address);
    }
  }
  if (addresses.empty()) addresses.push_back(*config::ParseAddress(config::kDefaultGrpcAddress));
  return addresses;
}

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  if (path.empty()) return "";
  FUSION_ASSIGN_OR_RETURN(std::string text, config::ReadSmallFile(path));
  if (absl::StrContains(text, "-----BEGIN ")) return text;
  return absl::InvalidArgumentError(path + " is not a PEM file");
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> LoadCredentials(
    const ConnectOptions& options) {
  if (options.cert_file.empty() != options.key_file.empty()) {
    return absl::InvalidArgumentError("--cert-file and --key-file must be given together");
  }
  if (!options.tls) return grpc::InsecureChannelCredentials();
  grpc::SslCredentialsOptions files;
  FUSION_ASSIGN_OR_RETURN(files.pem_root_certs, ReadPem(options.ca_file));
  FUSION_ASSIGN_OR_RETURN(files.pem_cert_chain, ReadPem(options.cert_file));
  FUSION_ASSIGN_OR_RETURN(files.pem_private_key, ReadPem(options.key_file));
  return grpc::SslCredentials(files);
}

int Milliseconds(absl::Duration time) {
  return std::clamp<int64_t>(absl::ToInt64Milliseconds(time), 100, INT_MAX);
}

// While no thread waits in a call, gRPC reads its sockets only every five seconds, and would take a
// ping whose answer lies unread for lost. Waiting on the channel makes it read.
void Listen(const std::stop_token& stop, const std::shared_ptr<grpc::Channel>& channel,
            std::chrono::milliseconds pause) {
  std::mutex mutex;
  std::condition_variable_any never;
  std::unique_lock lock(mutex);
  while (!never.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); })) {
    channel->WaitForStateChange(channel->GetState(false),
                                std::chrono::system_clock::now() + std::chrono::milliseconds(2));
  }
}

grpc::ChannelArguments ArgumentsFor(const config::Address& address, int silence_ms,
                                    int connect_ms) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(INT_MAX);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, silence_ms / kPingsPerSilence);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, silence_ms);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Despite its name, this is how long an attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, connect_ms);
  // A proxy from the environment would look for the daemon on its own machine.
  if (config::IsLoopback(address.host)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return arguments;
}

}  // namespace

absl::StatusOr<std::shared_ptr<Connection>> Connection::Open(const ConnectOptions& options) {
  auto connection = std::make_shared<Connection>();
  connection->options_ = options;
  connection->options_.tls |= !options.ca_file.empty() || !options.cert_file.empty();
  FUSION_ASSIGN_OR_RETURN(connection->addresses_, ParseAddresses(options.addresses));
  FUSION_ASSIGN_OR_RETURN(connection->credentials_, LoadCredentials(connection->options_));
  if (!options.token_file.empty()) {
    FUSION_ASSIGN_OR_RETURN(const std::string token, config::ReadToken(options.token_file));
    connection->authorization_ = "Bearer " + token;
  }
  return connection;
}

std::shared_ptr<const Link> Connection::Current() {
  const std::lock_guard lock(mutex_);
  if (link_ == nullptr) {
    const config::Address& address = addresses_[index_];
    const bool chosen = options_.silence_timeout != absl::ZeroDuration();
    // If all are silent, it is more likely the network or this machine that is slow.
    const bool hasty = !chosen && addresses_.size() > 1 && silences_ < addresses_.size();
    const int connect_ms = Milliseconds(chosen ? options_.silence_timeout : kLongSilence);
    const int silence_ms = hasty ? Milliseconds(kShortSilence) : connect_ms;
    Link link = {.address = config::AddressText(address)};
    link.channel = grpc::CreateCustomChannel("dns:///" + link.address, credentials_,
                                             ArgumentsFor(address, silence_ms, connect_ms));
    if (silence_ms < Milliseconds(kLongSilence)) {
      link.listener = std::jthread(Listen, link.channel,
                                   std::chrono::milliseconds(silence_ms / kPingsPerSilence));
    }
    link.stub = v1::FusionService::NewStub(link.channel);
    link_ = std::make_shared<const Link>(std::move(link));
  }
  return link_;
}

void Connection::Leave(const Link& link, bool silent) {
  const std::lock_guard lock(mutex_);
  if (link_.get() != &link) return;
  link_ = nullptr;
  if (silent) ++silences_;
  index_ = (index_ + 1) % addresses_.size();
}

void Connection::AddToken(grpc::ClientContext* context) const {
  if (!authorization_.empty()) context->AddMetadata("authorization", authorization_);
}

}  // namespace fusion::client
