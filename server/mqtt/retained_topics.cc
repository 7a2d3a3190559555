#include "server/mqtt/retained_topics.h"

#include "absl/hash/hash.h"

namespace fusion::server {

void RetainedTopics::Replace(std::vector<Publication> wanted, std::deque<Publication>* outbox) {
  absl::flat_hash_map<std::string, size_t> held;
  for (Publication& message : wanted) {
    const size_t hash = absl::HashOf(message.payload);
    held[message.topic] = hash;
    const auto before = held_.extract(message.topic);
    if (!before || before.mapped() != hash) outbox->push_back(std::move(message));
  }
  for (const auto& [topic, hash] : held_) outbox->push_back({.topic = topic});
  held_ = std::move(held);
}

void RetainedTopics::Doubt() {
  for (auto& [topic, hash] : held_) hash = 0;
}

}  // namespace fusion::server
