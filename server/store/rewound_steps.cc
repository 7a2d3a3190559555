#include "server/store/rewound_steps.h"

#include <vector>

#include "core/model/errors.h"

namespace fusion::server {

absl::StatusOr<uint64_t> EraseRewoundSteps(Database& database, const HistoryKeys& keys,
                                           const state::v1::Rewind& rewind) {
  const HistoryReader reader(&database, keys);
  FUSION_ASSIGN_OR_RETURN(const auto newest, reader.NewestChunk());
  if (newest.first_index() + newest.times_ns_size() > rewind.steps()) return 0;
  uint64_t erased = 0;
  FUSION_RETURN_IF_ERROR(reader.From(rewind.to_ns(), HistoryReader::kWithoutLateLabels,
                                     [&](const StoredStep& /*step*/) {
                                       ++erased;
                                       return true;
                                     }));
  if (erased == 0) return 0;

  std::vector<Change> changes = {
      {Change::kEraseUpTo, Table::kHistory, keys.Chunk(rewind.to_ns()), keys.Chunk(INT64_MAX)}};
  FUSION_ASSIGN_OR_RETURN(auto cut, reader.ChunkFrom(rewind.to_ns()));
  KeepStepsBefore(rewind.to_ns(), &cut);
  if (!cut.times_ns().empty()) {
    changes.push_back({Change::kPut, Table::kHistory, keys.Chunk(*cut.times_ns().rbegin()),
                       cut.SerializeAsString()});
  }
  FUSION_RETURN_IF_ERROR(database.Write(changes));
  return erased;
}

}  // namespace fusion::server
