#include "server/cluster/peers.h"

#include <pthread.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/cluster/parcels.h"

namespace fusion::server {
namespace {

constexpr Millis kAnnounceEvery(250);
constexpr Millis kGoneAfter(3000);
// Sooner, if this daemon has heard itself all that time: then neither it nor NATS is the slow one.
constexpr Millis kSilentAfter(1750);
// In this time every daemon that runs has announced itself.
constexpr Millis kRollCall(750);
constexpr Millis kLongestPause(1500);
constexpr size_t kMostPendingCalls = 1 << 16;
// As much as the writes that one daemon lets wait by default.
constexpr int kLetterQueueBytes = 256 << 20;

}  // namespace

std::string Peers::SubjectOf(uint64_t daemon) const {
  return absl::StrCat(cluster_, ".daemon.", absl::Hex(daemon));
}

absl::Status Peers::Start(Handler handler, Describe describe) {
  handler_ = std::move(handler);
  describe_ = std::move(describe);
  FUSION_ASSIGN_OR_RETURN(letters_, nats_.Subscribe(SubjectOf(id_), kLetterQueueBytes));
  FUSION_ASSIGN_OR_RETURN(presences_, nats_.Subscribe(cluster_ + ".presence", 1 << 20));
  for (const auto job : {&Peers::SendLetters, &Peers::ReadLetters, &Peers::KeepInTouch}) {
    threads_.emplace_back([this, job] {
      pthread_setname_np(pthread_self(), "fusion-peers");
      (this->*job)();
    });
  }
  return absl::OkStatus();
}

void Peers::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    peers_.clear();
  }
  posted_.notify_one();
  threads_.clear();
  Expire();
}

void Peers::Announce() {
  state::v1::Presence presence = describe_();
  presence.set_sender(id_);
  presence.set_connection(nats_.ConnectionNumber());
  nats_.Publish(cluster_ + ".presence", presence.SerializeAsString()).IgnoreError();
}

uint64_t Peers::BestFollower(uint32_t partition) const {
  std::tuple<bool, size_t, uint64_t> best;
  for (const auto& [daemon, peer] : peers_) {
    const bool current = std::ranges::count(peer.presence.current(), partition) > 0;
    if (!current && std::ranges::count(peer.presence.stale(), partition) == 0) continue;
    // The hash spreads callers and partitions over the followers, and stays as others come and go.
    best = std::max(best, {current, absl::HashOf(daemon, partition, id_), daemon});
  }
  return std::get<2>(best);
}

std::vector<uint64_t> Peers::OtherFollowers(uint32_t partition) const {
  std::vector<uint64_t> followers;
  const std::lock_guard lock(mutex_);
  for (const auto& [daemon, peer] : peers_) {
    if (daemon != id_ && std::ranges::count(peer.presence.current(), partition) > 0) {
      followers.push_back(daemon);
    }
  }
  return followers;
}

void Peers::CallFollower(uint32_t partition, Order order, state::v1::Call call, Millis timeout,
                         OnAnswer done) {
  std::unique_lock lock(mutex_);
  Route* route = order == Order::kInOrder ? &routes_[partition] : nullptr;
  const uint64_t daemon =
      route != nullptr && route->under_way > 0 ? route->daemon : BestFollower(partition);
  if (daemon == 0) {
    lock.unlock();
    return done(absl::UnavailableError(
        absl::StrCat("no daemon that follows partition ", partition, " can be reached")));
  }
  Begin({daemon, SteadyClock::now() + timeout, std::move(done), route}, std::move(call), lock);
}

void Peers::CallDaemon(uint64_t daemon, state::v1::Call call, Millis timeout, OnAnswer done) {
  std::unique_lock lock(mutex_);
  Begin({daemon, SteadyClock::now() + timeout, std::move(done), nullptr}, std::move(call), lock);
}

void Peers::Begin(Pending pending, state::v1::Call call, std::unique_lock<std::mutex>& lock) {
  if (stopping_ || pending_.size() >= kMostPendingCalls) {
    lock.unlock();
    return pending.done(absl::UnavailableError(
        stopping_
            ? "the daemon is stopping"
            : absl::StrCat("overloaded: ", kMostPendingCalls, " calls wait for other daemons")));
  }
  if (pending.route != nullptr) *pending.route = {pending.daemon, pending.route->under_way + 1};
  state::v1::Letter letter;
  letter.set_call(++last_call_);
  *letter.mutable_request() = std::move(call);
  outbox_.emplace_back(pending.daemon, std::move(letter));
  pending_.emplace(last_call_, std::move(pending));
  lock.unlock();
  posted_.notify_one();
}

void Peers::Finish(uint64_t call, absl::StatusOr<std::string> answer) {
  std::unique_lock lock(mutex_);
  const auto node = pending_.extract(call);
  if (node.empty()) return;
  if (node.mapped().route != nullptr) --node.mapped().route->under_way;
  lock.unlock();
  node.mapped().done(std::move(answer));
}

void Peers::Post(uint64_t daemon, state::v1::Letter letter) {
  const std::lock_guard lock(mutex_);
  outbox_.emplace_back(daemon, std::move(letter));
  posted_.notify_one();
}

void Peers::SendLetters() {
  for (uint64_t number = 1;; ++number) {
    std::unique_lock lock(mutex_);
    posted_.wait(lock, [this] { return stopping_ || !outbox_.empty(); });
    if (outbox_.empty()) return;
    const auto [daemon, letter] = std::move(outbox_.front());
    outbox_.pop_front();
    lock.unlock();
    absl::Status sent;
    for (const std::string& parcel :
         CutIntoParcels({id_, number}, letter.SerializeAsString(), nats_.PieceBytes())) {
      if (sent.ok()) sent = nats_.Publish(SubjectOf(daemon), parcel);
    }
    if (!sent.ok() && letter.has_request()) {
      Finish(letter.call(), absl::UnavailableError(sent.message()));
    }
  }
}

void Peers::ReadLetters() {
  Assembler assembler;
  auto last_letter_at = SteadyClock::now();
  while (!stopping_) {
    const std::optional<Nats::Message> message = letters_->Next(kAnnounceEvery);
    if (!message) {
      // What is still in pieces is from a daemon that died.
      if (SteadyClock::now() - last_letter_at > kGoneAfter) assembler.Clear();
      continue;
    }
    last_letter_at = SteadyClock::now();
    const std::optional<Assembler::Whole> whole =
        assembler.Take(message->data).value_or(std::nullopt);
    state::v1::Letter letter;
    if (!whole || !letter.ParseFromString(whole->data)) continue;
    if (letter.has_request()) {
      Answer(whole->ticket.sender, letter);
    } else if (const int code = letter.answer().code(); code != 0) {
      Finish(letter.call(),
             absl::Status(static_cast<absl::StatusCode>(code), letter.answer().body()));
    } else {
      Finish(letter.call(), std::move(*letter.mutable_answer()->mutable_body()));
    }
  }
}

void Peers::Answer(uint64_t daemon, const state::v1::Letter& letter) {
  handler_(letter.request(),
           [this, daemon, call = letter.call()](absl::StatusOr<std::string> body) {
             state::v1::Letter reply;
             reply.set_call(call);
             state::v1::Answer& answer = *reply.mutable_answer();
             answer.set_code(body.status().raw_code());
             answer.set_body(body.ok() ? *std::move(body) : std::string(body.status().message()));
             Post(daemon, std::move(reply));
           });
}

void Peers::KeepInTouch() {
  SteadyClock::time_point announced_at;
  while (!stopping_) {
    if (SteadyClock::now() - announced_at >= kAnnounceEvery) {
      announced_at = SteadyClock::now();
      Announce();
      Expire();
    }
    const auto left = std::chrono::ceil<Millis>(announced_at + kAnnounceEvery - SteadyClock::now());
    if (const auto message = presences_->Next(std::max(left, Millis(1)))) Hear(message->data);
  }
}

void Peers::Hear(const std::string& message) {
  state::v1::Presence presence;
  if (!presence.ParseFromString(message) || presence.sender() == 0) return;
  const auto now = SteadyClock::now();
  const std::lock_guard lock(mutex_);
  if (stopping_) return;
  Peer& peer = peers_[presence.sender()];
  if (presence.sender() == id_ && now - peer.heard_at > kLongestPause) listening_since_ = now;
  if (presence.connection() != peer.presence.connection()) {
    // NATS keeps no letter for a daemon that is not connected, so these may wait in vain.
    for (auto& [call, pending] : pending_) {
      if (presence.sender() == id_ || presence.sender() == pending.daemon) pending.deadline = now;
    }
  }
  peer = {std::move(presence), now};
}

void Peers::Expire() {
  const auto now = SteadyClock::now();
  std::vector<uint64_t> lost;
  {
    const std::lock_guard lock(mutex_);
    const auto self = peers_.find(id_);
    const auto echo = self != peers_.end() ? self->second.heard_at : listening_since_;
    std::erase_if(peers_, [&](const auto& peer) {
      const auto heard_at = peer.second.heard_at;
      return now - heard_at > kGoneAfter ||
             echo - std::max(heard_at, listening_since_) > kSilentAfter;
    });
    for (const auto& [call, pending] : pending_) {
      if (now > pending.deadline || !peers_.contains(pending.daemon)) lost.push_back(call);
    }
  }
  for (const uint64_t call : lost) {
    Finish(call, absl::UnavailableError("the daemon that the call was passed to does not answer"));
  }
}

absl::StatusOr<std::vector<uint64_t>> Peers::Everyone() {
  const auto deadline = SteadyClock::now() + kGoneAfter;
  for (; !stopping_ && SteadyClock::now() < deadline; std::this_thread::sleep_for(Millis(10))) {
    const std::lock_guard lock(mutex_);
    const auto self = peers_.find(id_);
    if (self == peers_.end() || SteadyClock::now() - self->second.heard_at > kLongestPause ||
        self->second.heard_at - listening_since_ < kRollCall) {
      continue;
    }
    std::vector<uint64_t> everyone;
    everyone.reserve(peers_.size());
    for (const auto& [daemon, peer] : peers_) everyone.push_back(daemon);
    return everyone;
  }
  return absl::UnavailableError("the other daemons cannot be heard through NATS");
}

}  // namespace fusion::server
