#include "server/cluster/nats.h"

#include <nats/nats.h>
#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <random>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/cluster/nats_options.h"

namespace fusion::server {
namespace {

constexpr Millis kCheckEvery(250);
// The library gets this long to reconnect, since it also knows the servers that others told it of.
constexpr Millis kReplaceAfter(1000);
// Larger messages hold up the others on a connection.
constexpr int64_t kLargestPiece = 512 << 10;
constexpr int64_t kLeastPayload = 64 << 10;
constexpr int64_t kWrappingBytes = 1 << 10;

using OwnedMessage = std::unique_ptr<natsMsg, decltype(&natsMsg_Destroy)>;

absl::Status CallStatus(natsStatus status) {
  if (status == NATS_OK) return absl::OkStatus();
  if (status == NATS_NO_RESPONDERS) return absl::AbortedError("no NATS server leads the stream");
  if (status == NATS_TIMEOUT) return absl::UnavailableError("NATS did not answer in time");
  return absl::UnavailableError(absl::StrCat("NATS: ", natsStatus_GetText(status)));
}

}  // namespace

// One connection of the library's.
struct Nats::Link {
  ~Link() { natsConnection_Destroy(connection); }

  bool up() const { return natsConnection_Status(connection) == NATS_CONN_STATUS_CONNECTED; }

  natsConnection* connection = nullptr;
  int64_t max_payload = 0;
  // How many links came before it.
  uint64_t number = 0;
};

Nats::~Nats() { Close(); }

absl::StatusOr<std::unique_ptr<Nats>> Nats::Prepare(const v1::ClusterSettings& settings) {
  FUSION_RETURN_IF_ERROR(ReadNatsOptions(settings).status());
  std::unique_ptr<Nats> nats(new Nats(settings));
  auto& urls = *nats->settings_.mutable_nats();
  std::shuffle(urls.begin(), urls.end(), std::random_device());
  return nats;
}

absl::Status Nats::Connect() {
  FUSION_ASSIGN_OR_RETURN(const auto link, Dial());
  FUSION_RETURN_IF_ERROR(Adopt(link));
  keeper_ = std::thread([this] { Keep(); });
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<Nats::Link>> Nats::Dial() {
  auto& urls = *settings_.mutable_nats();
  if (!urls.empty()) std::rotate(urls.begin(), urls.begin() + 1, urls.end());
  FUSION_ASSIGN_OR_RETURN(const NatsOptions options, ReadNatsOptions(settings_));
  auto link = std::make_shared<Link>();
  FUSION_RETURN_IF_ERROR(ConnectStatus(natsConnection_Connect(&link->connection, options.get())));
  link->max_payload = natsConnection_GetMaxPayload(link->connection);
  if (link->max_payload >= kLeastPayload) return link;
  return absl::FailedPreconditionError(absl::StrCat("NATS has a max_payload of ", link->max_payload,
                                                    ", and ", kLeastPayload, " is needed"));
}

absl::Status Nats::Adopt(const std::shared_ptr<Link>& link) {
  const std::lock_guard subscribing(subscribing_);
  for (Subscription* subscription : subscriptions_) {
    FUSION_RETURN_IF_ERROR(subscription->Attach(*link));
  }
  const std::lock_guard lock(mutex_);
  if (link_ != nullptr) link->number = link_->number + 1;
  link_ = link;
  unanswered_since_.reset();
  return absl::OkStatus();
}

void Nats::Keep() {
  pthread_setname_np(pthread_self(), "fusion-nats");
  for (auto up_at = SteadyClock::now();;) {
    if (std::unique_lock lock(mutex_);
        closing_.wait_for(lock, kCheckEvery, [this] { return closed(); })) {
      return;
    }
    const std::shared_ptr<Link> old = Current();
    // The library may have moved to a server that takes less, and would refuse what is cut for
    // more.
    const auto sound = [&] {
      return old->up() && !Unanswered() &&
             natsConnection_GetMaxPayload(old->connection) >= old->max_payload;
    };
    absl::Status status;
    if (sound()) {
      up_at = SteadyClock::now();
    } else if (SteadyClock::now() - up_at < kReplaceAfter &&
               !natsConnection_IsClosed(old->connection)) {
      continue;
    } else if (const auto link = Dial(); !sound()) {
      status = link.ok() ? Adopt(*link) : link.status();
      // Subscriptions may have left it even if that failed.
      if (link.ok()) natsConnection_Close(old->connection);
      if (status.ok()) LogReconnection((*link)->connection, nullptr);
    }
    const std::lock_guard lock(mutex_);
    if (std::exchange(trouble_, status) != status && !status.ok()) {
      spdlog::warn("{}; the daemon keeps trying", std::string(status.message()));
    }
  }
}

void Nats::NoteAnswer(bool answered) {
  const std::lock_guard lock(mutex_);
  if (answered) {
    unanswered_since_.reset();
  } else if (!unanswered_since_) {
    unanswered_since_ = SteadyClock::now();
  }
}

bool Nats::Unanswered() const {
  const std::chrono::nanoseconds patience(core::ToNanos(settings_.timeout()));
  const std::lock_guard lock(mutex_);
  return unanswered_since_ && SteadyClock::now() - *unanswered_since_ > patience;
}

void Nats::Close() {
  {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }
  closing_.notify_one();
  if (keeper_.joinable()) keeper_.join();
  if (const auto link = Current()) natsConnection_Close(link->connection);
}

std::shared_ptr<Nats::Link> Nats::Current() const {
  const std::lock_guard lock(mutex_);
  return link_;
}

uint64_t Nats::ConnectionNumber() const {
  const std::shared_ptr<Link> link = Current();
  natsStatistics* counts = nullptr;
  if (natsStatistics_Create(&counts) != NATS_OK) throw std::bad_alloc();
  uint64_t reconnections = 0;
  natsConnection_GetStats(link->connection, counts);
  natsStatistics_GetCounts(counts, nullptr, nullptr, nullptr, nullptr, &reconnections);
  natsStatistics_Destroy(counts);
  return (link->number << 32) + reconnections;
}

size_t Nats::PieceBytes() const {
  return std::min(kLargestPiece, Current()->max_payload - kWrappingBytes);
}

// The library would keep the message and send it much later.
absl::StatusOr<std::shared_ptr<Nats::Link>> Nats::Connected() const {
  if (auto link = Current(); link->up()) return link;
  const std::lock_guard lock(mutex_);
  return absl::AbortedError(trouble_.ok() ? "no NATS server is connected" : trouble_.message());
}

absl::Status Nats::Publish(const std::string& subject, absl::string_view data,
                           const std::string& reply_to) {
  FUSION_ASSIGN_OR_RETURN(const auto link, Connected());
  natsConnection* connection = link->connection;
  return CallStatus(
      reply_to.empty()
          ? natsConnection_Publish(connection, subject.c_str(), data.data(), data.size())
          : natsConnection_PublishRequest(connection, subject.c_str(), reply_to.c_str(),
                                          data.data(), data.size()));
}

absl::StatusOr<std::string> Nats::Request(const std::string& subject, absl::string_view data,
                                          Millis timeout) {
  FUSION_ASSIGN_OR_RETURN(const auto link, Connected());
  natsMsg* reply = nullptr;
  FUSION_RETURN_IF_ERROR(
      CallStatus(natsConnection_Request(&reply, link->connection, subject.c_str(), data.data(),
                                        data.size(), std::max<int64_t>(timeout.count(), 1))));
  const OwnedMessage owned(reply, natsMsg_Destroy);
  return std::string(absl::string_view(natsMsg_GetData(reply), natsMsg_GetDataLength(reply)));
}

absl::StatusOr<std::unique_ptr<Nats::Subscription>> Nats::Subscribe(const std::string& subject,
                                                                    int queue_bytes) {
  auto subscription = std::make_unique<Subscription>(this, subject, queue_bytes);
  const std::lock_guard subscribing(subscribing_);
  const auto link = Current();
  // A link that has been closed is about to be replaced, and the next one takes this over.
  if (closed() || !natsConnection_IsClosed(link->connection)) {
    FUSION_RETURN_IF_ERROR(subscription->Attach(*link));
  }
  subscriptions_.insert(subscription.get());
  return subscription;
}

std::string Nats::NewInbox() {
  natsInbox* inbox = nullptr;
  if (natsInbox_Create(&inbox) != NATS_OK) throw std::bad_alloc();
  std::string subject = inbox;
  natsInbox_Destroy(inbox);
  return subject;
}

Nats::Subscription::~Subscription() {
  const std::lock_guard subscribing(nats_.subscribing_);
  nats_.subscriptions_.erase(this);
}

absl::Status Nats::Subscription::Attach(const Link& link) {
  constexpr int kBytesPerQueuedMessage = 256;
  natsSubscription* made = nullptr;
  FUSION_RETURN_IF_ERROR(
      CallStatus(natsConnection_SubscribeSync(&made, link.connection, subject_.c_str())));
  natsSubscription_SetPendingLimits(made, queue_bytes_ / kBytesPerQueuedMessage, queue_bytes_);
  std::shared_ptr<void> handle(made, natsSubscription_Destroy);
  const std::lock_guard lock(nats_.mutex_);
  handle_.swap(handle);
  return absl::OkStatus();
}

std::optional<Nats::Message> Nats::Subscription::Next(Millis timeout) {
  std::unique_lock lock(nats_.mutex_);
  const auto handle = std::static_pointer_cast<natsSubscription>(handle_);
  lock.unlock();
  natsMsg* taken = nullptr;
  natsStatus status = handle != nullptr ? NATS_SLOW_CONSUMER : NATS_CONNECTION_CLOSED;
  while (status == NATS_SLOW_CONSUMER) {
    status = natsSubscription_NextMsg(&taken, handle.get(), timeout.count());
  }
  if (status == NATS_NO_RESPONDERS) return Message{.unheard = true};
  if (status != NATS_OK) {
    // A closed connection answers at once, and its callers would spin.
    if (status != NATS_TIMEOUT) std::this_thread::sleep_for(Millis(10));
    return std::nullopt;
  }
  const OwnedMessage owned(taken, natsMsg_Destroy);
  Message message{
      .subject = natsMsg_GetSubject(taken),
      .data = std::string(absl::string_view(natsMsg_GetData(taken), natsMsg_GetDataLength(taken))),
      .unheard = natsMsg_IsNoResponders(taken)};
  const char* sequence = nullptr;
  if (natsMsgHeader_Get(taken, "Nats-Sequence", &sequence) == NATS_OK &&
      !absl::SimpleAtoi(sequence, &message.sequence)) {
    message.sequence = 0;
  }
  return message;
}

}  // namespace fusion::server
