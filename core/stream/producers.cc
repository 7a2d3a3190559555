#include "core/stream/producers.h"

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

namespace fusion::core {
namespace {

constexpr size_t kBytesPerProducer = 112;

}  // namespace

absl::StatusOr<bool> Producers::Admit(absl::string_view id, uint64_t sequence) {
  const auto known = by_id_.find(id);
  const uint64_t expected = known == by_id_.end() ? 1 : known->second->sequence + 1;
  if (sequence < expected) return false;
  if (sequence > expected) {
    return absl::FailedPreconditionError(absl::StrCat(
        "producer ", Quoted(id), " sent sequence ", sequence, ", but ", expected, " is expected"));
  }
  Remember(id, sequence);
  return true;
}

void Producers::Remember(absl::string_view id, uint64_t sequence) {
  if (const auto known = by_id_.find(id); known != by_id_.end()) {
    known->second->sequence = sequence;
    entries_.splice(entries_.end(), entries_, known->second);
    return;
  }
  if (entries_.size() == kCapacity) {
    bytes_ -= kBytesPerProducer + entries_.front().id.size();
    by_id_.erase(entries_.front().id);
    entries_.pop_front();
  }
  const auto added = entries_.insert(entries_.end(), {std::string(id), sequence});
  by_id_.emplace(added->id, added);
  bytes_ += kBytesPerProducer + id.size();
}

void Producers::Save(State* state) const {
  for (const Entry& entry : entries_) {
    state::v1::Producer& saved = *state->Add();
    saved.set_id(entry.id);
    saved.set_sequence(entry.sequence);
  }
}

void Producers::Load(const State& state) {
  for (const state::v1::Producer& saved : state) Remember(saved.id(), saved.sequence());
}

}  // namespace fusion::core
