#include "server/cluster/archive.h"

#include <zlib.h>

#include <algorithm>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "server/cluster/batch_reader.h"
#include "server/store/keys.h"

namespace fusion::server {
namespace {

// A checkpoint's sequence number follows, since a slow daemon may tell of an old one last.
constexpr absl::string_view kSavedTopic = "saved.";
constexpr size_t kSizeBytes = 8;

Stream StreamOf(Nats* nats, const v1::ClusterSettings& settings, uint32_t partition,
                absl::string_view kind, bool live) {
  const std::string& name = settings.name();
  return Stream(
      nats,
      {.name = absl::StrCat(name, "_", kind, "_", partition),
       .description = absl::StrCat("fusiond: partition ", partition, " of ", settings.partitions()),
       .prefix = absl::StrCat(name, ".", kind, ".", partition),
       .live_prefix = live ? absl::StrCat(name, ".live.", partition) : "",
       .replicas = settings.replicas(),
       .max_bytes = settings.max_stream_bytes()},
      Millis(core::ToNanos(settings.timeout()) / 1'000'000));
}

// Splits the pieces of a checkpoint into snapshots.
class SnapshotSplitter {
 public:
  absl::Status Take(const std::string& piece, Archive::SnapshotVisitor visit) {
    unread_ += piece;
    absl::string_view rest = unread_;
    while (rest.size() >= kSizeBytes) {
      const uint64_t size = LastNumber(rest.substr(0, kSizeBytes));
      if (rest.size() - kSizeBytes < size) break;
      const absl::string_view bytes = rest.substr(kSizeBytes, size);
      state::v1::Snapshot snapshot;
      if (!snapshot.ParseFromArray(bytes.data(), bytes.size())) {
        return absl::DataLossError("a snapshot is damaged");
      }
      digests_ += DigestOf(bytes);
      FUSION_RETURN_IF_ERROR(visit(std::move(snapshot)));
      rest.remove_prefix(kSizeBytes + size);
    }
    unread_.erase(0, unread_.size() - rest.size());
    return absl::OkStatus();
  }

  std::string Digest() const { return DigestOf(digests_); }

 private:
  std::string unread_;
  std::string digests_;
};

}  // namespace

uint32_t PartitionOf(absl::string_view group, uint32_t partitions) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(group.data()), group.size()) % partitions;
}

bool ReadCommand(const std::string& bytes, uint32_t partition, uint32_t partitions,
                 state::v1::Command& command) {
  return command.ParseFromString(bytes) && !command.group().empty() &&
         command.group().size() <= UINT16_MAX &&
         PartitionOf(command.group(), partitions) == partition;
}

Archive::Archive(Nats* nats, const v1::ClusterSettings& settings, uint32_t partition)
    : nats_(*nats),
      log_(StreamOf(nats, settings, partition, "log", /*live=*/true)),
      snapshots_(StreamOf(nats, settings, partition, "snapshots", /*live=*/false)) {}

absl::Status Archive::Ensure() {
  FUSION_RETURN_IF_ERROR(log_.Ensure());
  return snapshots_.Ensure();
}

absl::StatusOr<state::v1::Checkpoint> Archive::Newest() {
  FUSION_ASSIGN_OR_RETURN(const auto topics, log_.Topics(absl::StrCat(kSavedTopic, "*")));
  uint64_t newest = 0;
  for (const std::string& topic : topics) {
    if (uint64_t sequence = 0; absl::SimpleAtoi(absl::StripPrefix(topic, kSavedTopic), &sequence)) {
      newest = std::max(newest, sequence);
    }
  }
  if (newest == 0) return state::v1::Checkpoint();
  FUSION_ASSIGN_OR_RETURN(const auto message, log_.LastOf(absl::StrCat(kSavedTopic, newest)));
  FUSION_ASSIGN_OR_RETURN(const auto found, BatchReader().Take(newest, message));
  if (found && found->batch.saved().sequence() == newest) return found->batch.saved();
  return absl::DataLossError(absl::StrCat("the record of checkpoint ", newest, " is damaged"));
}

absl::Status Archive::Load(const state::v1::Checkpoint& checkpoint, SnapshotVisitor visit) {
  SnapshotSplitter splitter;
  // One at a time, since a visit may be slow and another daemon's pieces may lie between.
  for (const uint64_t piece : checkpoint.pieces()) {
    FUSION_RETURN_IF_ERROR(snapshots_.Fetch(piece, piece, [&](uint64_t, const std::string& data) {
      return splitter.Take(data, visit);
    }));
  }
  if (checkpoint.sequence() == 0 || splitter.Digest() == checkpoint.digest()) {
    return absl::OkStatus();
  }
  return absl::DataLossError(absl::StrCat("checkpoint ", checkpoint.sequence(), " is damaged"));
}

absl::Status Archive::Save(uint64_t sender, uint64_t sequence, Capture& capture,
                           const state::v1::Checkpoint& previous) {
  state::v1::Batch batch;
  state::v1::Checkpoint& checkpoint = *batch.mutable_saved();
  checkpoint.set_sequence(sequence);
  FUSION_ASSIGN_OR_RETURN(*checkpoint.mutable_digest(), capture.Digest());
  FUSION_RETURN_IF_ERROR(StorePieces(capture, checkpoint));
  // Whole, so that it can be read alone. At a few bytes per piece, it fits.
  const std::string record = CutIntoParcels({sender, 0}, batch.SerializeAsString(), INT32_MAX)[0];
  FUSION_RETURN_IF_ERROR(log_.Add(absl::StrCat(kSavedTopic, sequence), record).status());

  if (previous.pieces().empty()) return absl::OkStatus();
  FUSION_RETURN_IF_ERROR(log_.TrimBefore(previous.sequence() + 1));
  return snapshots_.TrimBefore(previous.pieces(0));
}

absl::Status Archive::StorePieces(Capture& capture, state::v1::Checkpoint& checkpoint) {
  const auto store = [&](absl::string_view piece) -> absl::Status {
    FUSION_ASSIGN_OR_RETURN(const uint64_t stored, snapshots_.Add("piece", piece));
    checkpoint.add_pieces(stored);
    checkpoint.set_bytes(checkpoint.bytes() + piece.size());
    return absl::OkStatus();
  };
  const size_t piece_bytes = nats_.PieceBytes();
  std::string unsent;
  for (auto& [group, snapshot] : capture.TakeSnapshots()) {
    unsent = WithNumber(std::move(unsent), snapshot.size(), kSizeBytes);
    unsent += std::exchange(snapshot, {});
    absl::string_view rest = unsent;
    for (; rest.size() > piece_bytes; rest.remove_prefix(piece_bytes)) {
      FUSION_RETURN_IF_ERROR(store(rest.substr(0, piece_bytes)));
    }
    unsent.erase(0, unsent.size() - rest.size());
  }
  return store(unsent);
}

}  // namespace fusion::server
