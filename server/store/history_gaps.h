#ifndef SERVER_STORE_HISTORY_GAPS_H_
#define SERVER_STORE_HISTORY_GAPS_H_

#include <vector>

#include "server/store/history_reader.h"

namespace fusion::server {

// The steps after one time, up to and including another, that a history lacks.
struct Gap {
  core::Nanos after = 0;
  core::Nanos last = 0;
};

// Keeps note of the gaps in one group's history, and puts steps into them. Nothing else may write
// that history during a call.
class HistoryGaps {
 public:
  HistoryGaps(Database* database, const HistoryKeys& keys)
      : database_(*database), reader_(database, keys) {}

  Change Note(Gap gap) const;
  absl::Status Forget(Gap gap);
  // Oldest first. Steps may have been stored in them since.
  absl::StatusOr<std::vector<Gap>> Noted() const;

  // Stores those of `chunks` that lie in the gap and before every step that is stored there, notes
  // what is left of it, and returns how many steps it took. `chunks` are in order. Before a stored
  // step, they take up none of `history.max_bytes` until Recount.
  absl::StatusOr<int64_t> Fill(core::Nanos last, std::vector<state::v1::HistoryChunk> chunks);
  // Counts some of the chunks up to `time` anew, from the chunk after them backwards. Returns the
  // time to go on with, or 0 at the end.
  absl::StatusOr<core::Nanos> Recount(core::Nanos time);

 private:
  Change Put(const state::v1::HistoryChunk& chunk) const;

  Database& database_;
  const HistoryReader reader_;
};

}  // namespace fusion::server

#endif  // SERVER_STORE_HISTORY_GAPS_H_
