#include "server/cluster/parcels.h"

#include <algorithm>
#include <utility>

#include "core/model/errors.h"
#include "fusion/state/v1/cluster.pb.h"
#include "server/store/data_directory.h"

namespace fusion::server {
namespace {

// Protocol Buffers reads no more.
constexpr size_t kLargestWhole = INT32_MAX;
// One per daemon, and one for each that died in the middle of a whole.
constexpr size_t kMostPartialWholes = 1024;

}  // namespace

std::vector<std::string> CutIntoParcels(Ticket ticket, absl::string_view whole,
                                        size_t piece_bytes) {
  state::v1::Parcel parcel;
  parcel.set_version(kFormatVersion);
  parcel.set_sender(ticket.sender);
  parcel.set_number(ticket.number);
  parcel.set_count(std::max<size_t>(1, (whole.size() + piece_bytes - 1) / piece_bytes));
  std::vector<std::string> messages;
  for (uint32_t index = 0; index < parcel.count(); ++index) {
    const absl::string_view piece = whole.substr(index * piece_bytes, piece_bytes);
    parcel.set_index(index);
    parcel.set_data(piece.data(), piece.size());
    messages.push_back(parcel.SerializeAsString());
  }
  return messages;
}

absl::StatusOr<std::optional<Assembler::Whole>> Assembler::Take(absl::string_view message) {
  state::v1::Parcel parcel;
  if (!parcel.ParseFromArray(message.data(), message.size()) || parcel.version() == 0 ||
      parcel.sender() == 0 || parcel.index() >= parcel.count()) {
    return absl::InvalidArgumentError("no daemon wrote it");
  }
  FUSION_RETURN_IF_ERROR(CheckFormatVersion("a message of the cluster", parcel.version()));
  const Ticket ticket{parcel.sender(), parcel.number()};
  if (parcel.count() == 1) return Whole{ticket, std::move(*parcel.mutable_data())};

  if (parcel.index() == 0 && partial_.size() < kMostPartialWholes) {
    partial_[ticket.sender] = {.number = ticket.number};
  }
  const auto found = partial_.find(ticket.sender);
  if (found == partial_.end() || found->second.number != ticket.number) return std::nullopt;
  Partial& partial = found->second;
  if (partial.pieces++ != parcel.index() ||
      partial.data.size() + parcel.data().size() > kLargestWhole) {
    partial_.erase(found);
    return std::nullopt;
  }
  partial.data += parcel.data();
  if (partial.pieces < parcel.count()) return std::nullopt;
  return Whole{ticket, std::move(partial_.extract(found).mapped().data)};
}

std::vector<Ticket> Assembler::Clear() {
  std::vector<Ticket> dropped;
  for (const auto& [sender, partial] : std::exchange(partial_, {})) {
    dropped.push_back({sender, partial.number});
  }
  return dropped;
}

}  // namespace fusion::server
