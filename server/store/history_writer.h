#ifndef SERVER_STORE_HISTORY_WRITER_H_
#define SERVER_STORE_HISTORY_WRITER_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "core/journal/archive.h"
#include "fusion/v1/settings.pb.h"
#include "server/store/history_reader.h"

namespace fusion::server {

// Stores one group's steps, labels and journal, and lets the oldest go. A step that is stored
// already is left alone, so when the log is replayed, what was published wins over what is computed
// again. Not thread-safe.
class HistoryWriter final : public core::Archive {
 public:
  HistoryWriter(Database* database, const HistoryKeys& keys)
      : database_(database), reader_(database, keys) {}

  // Finds what is stored. `last_step_time` is that of the group's newest step, or 0.
  absl::Status Open(core::Nanos last_step_time);
  // After a Commit, and a change to the stored steps by someone else.
  absl::Status Reopen() { return Open(last_step_time_); }
  void Configure(const v1::GroupSettings& settings);

  void OnStep(const core::Step& step, const core::Decision& decision,
              const core::StepRecord* record) override;
  void OnLabel(int64_t step_index, core::Nanos step_time, double label) override;

  void PutPage(uint64_t number, std::string page) override;
  void Release(uint64_t number, core::Nanos time) override;
  void BeginEdition(uint64_t edition) override;
  // These two see only what has been committed.
  absl::StatusOr<std::string> Page(uint64_t number) const override;
  absl::Status ForEachStepAfter(core::Nanos time, StepVisitor visit) const override;

  // See Database::Defer. kWithOthers lets many small commits share one write, within a second. With
  // kSoon the caller sees to it that another thread writes, so more may wait.
  enum class When { kNow, kWithOthers, kSoon };

  // Says that a command has ended without a Commit. What is stored of its steps must not depend on
  // whether later labels find them unwritten.
  void EndCommand() { first_fresh_index_ = next_index_; }
  // About how much has been recorded since the last Commit.
  size_t UncommittedBytes() const;
  // Writes what has been recorded. What a failing disk refuses can be read, and is written later.
  absl::Status Commit(When when = When::kNow);
  absl::Status Erase();

  // Whether Configure has lowered a limit, and Commit has yet to erase what is past it.
  bool lowered() const { return lowered_; }
  // It commits first, so that the reader sees all that has been recorded.
  const HistoryReader& reader();
  // Of the newest step. Its time is 0 before the first.
  const core::Decision& newest() const { return newest_; }
  // Older steps are past `retention`, though some may still be stored.
  core::Nanos RetainedFrom() const { return newest_.time - retention_; }
  // Whether the steps after `time` leave too little of the settings' room for any up to it.
  absl::StatusOr<bool> Outgrew(core::Nanos time) const;

 private:
  void SealChunk();
  void SealLabels();
  absl::Status WriteSealed();
  absl::Status Trim();
  // The oldest chunk that leaves at most `bytes` from itself on, or else the newest.
  absl::StatusOr<state::v1::HistoryChunk> OldestWithin(uint64_t bytes) const;

  Database* database_;
  HistoryReader reader_;
  core::Nanos step_ = 0;
  core::Nanos retention_ = 0;
  uint64_t max_bytes_ = 0;
  bool lowered_ = false;
  uint64_t edition_ = 0;

  // What is not written yet.
  ChunkBuilder builder_;
  state::v1::HistoryLabels labels_;
  std::vector<Change> sealed_;

  core::Decision newest_;
  core::Nanos last_step_time_ = 0;
  int64_t next_index_ = 0;
  // Steps before it were recorded by earlier commands.
  int64_t first_fresh_index_ = 0;
  core::Nanos oldest_time_ = 0;
  // Steps before the oldest may yet come from another daemon.
  bool has_gaps_ = false;
  // Sizes over the group's whole life: now, before the oldest chunk, and at the last trim. Only
  // their differences count, since filling a gap may take the early ones below zero.
  uint64_t total_bytes_ = 0;
  uint64_t erased_bytes_ = 0;
  uint64_t trimmed_at_bytes_ = 0;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_HISTORY_WRITER_H_
