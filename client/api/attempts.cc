#include "client/api/attempts.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace fusion::client {
namespace {

constexpr absl::Duration kPausePerRound = absl::Milliseconds(20);
constexpr absl::Duration kLongestPause = absl::Seconds(1);

// gRPC tells why it could not connect in its message alone.
std::string WhyUnreachable(const std::string& address, const std::string& message, bool tls) {
  const auto says = [&](absl::string_view text) { return absl::StrContains(message, text); };
  if (says("Connection refused")) {
    return absl::StrCat("no daemon answers at ", address,
                        "; start one with `fusiond`, or name another with --server HOST:PORT");
  }
  if (says("DNS resolution failed")) {
    return absl::StrCat("the host of ", address, " is not known; check --server");
  }
  if (says("http1.x")) {
    return address + " serves HTTP; give --server the daemon's gRPC port, 7878 by default";
  }
  const size_t last = message.rfind("UNKNOWN: ");
  return absl::StrCat(
      "cannot connect to ", address, " (", message.substr(last == std::string::npos ? 0 : last + 9),
      tls ? "); check that it serves TLS, that --ca-file signed its certificate for this host "
            "name, and whether it wants --cert-file and --key-file"
          : "); check that this is the daemon's gRPC port, and pass --tls or --ca-file if it "
            "serves TLS");
}

// The second is the kernel's word, which gRPC gives the same time for data that is not taken.
bool IsSilence(const std::string& message) {
  return absl::StrContains(message, "keepalive") || absl::StrContains(message, "timed out");
}

absl::Status Refusal(const grpc::Status& status, const ConnectOptions& options) {
  std::string message = status.error_message();
  if (status.error_code() == grpc::UNAUTHENTICATED) {
    absl::StrAppend(&message, options.token_file.empty() ? "; pass --token-file FILE" : "; check ",
                    options.token_file);
  } else if (status.error_code() == grpc::UNIMPLEMENTED) {
    message = "the server does not know this call; is it a fusiond, and as new as this client?";
  }
  return {static_cast<absl::StatusCode>(status.error_code()), message};
}

}  // namespace

void Attempts::Restart() {
  start_ = std::chrono::steady_clock::now();
  failures_ = 0;
  cause_.clear();
}

void Attempts::Succeeded() {
  connection_.MarkReached();
  connection_.MarkAnswered();
  Restart();
}

absl::Status Attempts::Failed(const Link& link, const grpc::Status& status, bool repeatable) {
  const ConnectOptions& options = connection_.options();
  const bool timed_out = status.error_code() == grpc::DEADLINE_EXCEEDED;
  // A daemon that runs out of time to drain cancels its calls.
  const bool lost =
      status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::CANCELLED;
  if (!lost && !timed_out) {
    connection_.MarkReached();
    return Refusal(status, options);
  }

  const bool unsent = link.channel->GetState(false) == GRPC_CHANNEL_TRANSIENT_FAILURE;
  connection_.Leave(link, IsSilence(status.error_message()));
  if (unsent) {
    cause_ = WhyUnreachable(link.address, status.error_message(), options.tls);
  } else if (lost) {
    connection_.MarkReached();
    cause_ = absl::StrCat(link.address, ": ", status.error_message());
  } else if (cause_.empty()) {
    cause_ = link.address + " does not answer";
  }
  if (!unsent && !repeatable) {
    return absl::UnavailableError(cause_ + "; the request may or may not have been applied");
  }

  const size_t rounds = ++failures_ / connection_.address_count();
  if (rounds > 0 && !connection_.reached()) return absl::UnavailableError(cause_);
  if (failures_ % connection_.address_count() == 0) {
    absl::SleepFor(std::min({kPausePerRound * (rounds - 1), kLongestPause, Remaining()}));
  }
  if (!timed_out && Remaining() > absl::ZeroDuration()) return absl::OkStatus();
  return absl::UnavailableError(
      absl::StrCat("gave up after ", absl::FormatDuration(options.give_up_after), ": ", cause_));
}

std::chrono::system_clock::time_point Attempts::Deadline() const {
  return absl::ToChronoTime(absl::Now() + Remaining());
}

absl::Duration Attempts::Remaining() const {
  return connection_.options().give_up_after -
         absl::FromChrono(std::chrono::steady_clock::now() - start_);
}

}  // namespace fusion::client
