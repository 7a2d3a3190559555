#ifndef SERVER_STORE_HISTORY_READER_H_
#define SERVER_STORE_HISTORY_READER_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/store/database.h"
#include "server/store/history_chunk.h"
#include "server/store/keys.h"

namespace fusion::server {

// Where one group's history lies.
class HistoryKeys {
 public:
  // One record of late labels holds only steps whose indexes agree above these bits.
  static constexpr int kLabelBucketBits = 8;

  HistoryKeys(absl::string_view group, core::Nanos born)
      : prefix_(WithNumber(GroupKey(group), born)) {}

  // A chunk is under the time of its last step, so that a search for a time finds the one with it.
  std::string Chunk(core::Nanos last_time) const { return WithNumber(prefix_ + 'c', last_time); }
  // A gap that another daemon may fill is under the time of its last step.
  std::string Gap(core::Nanos last_time) const { return WithNumber(prefix_ + 'g', last_time); }
  // Late labels are under the index of the first of them, and their edition unless that is 0.
  std::string Labels(int64_t index, uint64_t edition = 0) const {
    const std::string key = WithNumber(prefix_ + 'l', index);
    return edition == 0 ? key : WithNumber(key, edition);
  }
  // The pages of the group's journal.
  std::string Page(uint64_t number) const { return WithNumber(prefix_ + 'p', number); }
  std::string Begin() const { return prefix_; }
  std::string End() const { return prefix_ + '\xff'; }

 private:
  std::string prefix_;
};

// One group of a name, from when it was made until it was deleted.
struct Life {
  std::string group;
  core::Nanos born = 0;
};

// Those that have a history.
absl::StatusOr<std::vector<Life>> StoredLives(const Database& database);

// Reads one group's stored steps. Thread-safe.
class HistoryReader {
 public:
  // Returns whether to go on.
  using Visitor = absl::FunctionRef<bool(const StoredStep&)>;

  enum Labels { kWithoutLateLabels, kWithLateLabels };

  HistoryReader(const Database* database, HistoryKeys keys)
      : database_(database), keys_(std::move(keys)) {}

  // Visits the steps from `time` on, oldest first.
  absl::Status From(core::Nanos time, Labels labels, Visitor visit) const;
  // Visits the steps before `time`, newest first.
  absl::Status Before(core::Nanos time, Labels labels, Visitor visit) const;

  // The first chunk that reaches `time`, or an empty one.
  absl::StatusOr<state::v1::HistoryChunk> ChunkFrom(core::Nanos time) const;
  absl::StatusOr<state::v1::HistoryChunk> NewestChunk() const;

  const HistoryKeys& keys() const { return keys_; }

 private:
  absl::Status Walk(core::Nanos from, core::Nanos to, bool backwards, Labels labels,
                    Visitor visit) const;

  const Database* database_;
  HistoryKeys keys_;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_HISTORY_READER_H_
