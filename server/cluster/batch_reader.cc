#include "server/cluster/batch_reader.h"

#include <spdlog/spdlog.h>

namespace fusion::server {

absl::StatusOr<std::optional<BatchReader::Found>> BatchReader::Take(uint64_t sequence,
                                                                    absl::string_view message) {
  const absl::StatusOr<std::optional<Assembler::Whole>> whole = assembler_.Take(message);
  if (absl::IsFailedPrecondition(whole.status())) return whole.status();
  const std::optional<Assembler::Whole> none;
  const std::optional<Assembler::Whole>& joined = whole.ok() ? *whole : none;
  if (whole.ok() && !joined) return std::nullopt;

  Found found;
  if (!joined || !found.batch.ParseFromString(joined->data) ||
      found.batch.commands_size() > kMostCommandsPerBatch) {
    spdlog::warn("message {} of a partition's log is skipped, since no daemon wrote it", sequence);
    return std::nullopt;
  }
  found.ticket = joined->ticket;
  if (found.batch.has_checkpoint_after() && found.batch.checkpoint_after() == checkpoint_) {
    checkpoint_ = sequence;
    found.checkpoint = true;
    // Whoever starts here will not have their first pieces.
    found.voided = assembler_.Clear();
  }
  return found;
}

}  // namespace fusion::server
