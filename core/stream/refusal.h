// Why items of a request are refused, and how that is counted and told.

#ifndef CORE_STREAM_REFUSAL_H_
#define CORE_STREAM_REFUSAL_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "core/model/step.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::core {

struct Refusal {
  v1::RefusalReason reason;
  std::string message;
};

// Nothing when the item was kept.
using Verdict = std::optional<Refusal>;

Refusal Invalid(std::string message);
// The same verdict, with the sensor's name before its message.
Verdict About(absl::string_view sensor, Verdict verdict);

// How many items were refused, by reason.
using DropCounts = std::array<uint64_t, v1::RefusalReason_ARRAYSIZE>;

// 1980-01-01. An earlier time comes from a clock that was never set, or is in the wrong unit.
inline constexpr Nanos kEarliestTime = 315'532'800 * kSecond;
// How far a sender's clock may be ahead of the daemon's.
inline constexpr Nanos kLongestLead = 3600 * kSecond;
// No step is later, so a time plus any duration that a setting allows fits in 64 bits.
inline constexpr Nanos kLatestTime = 6'000'000'000 * kSecond;

inline bool IsStorableTime(Nanos time) { return time >= 0 && time <= kLatestTime; }

Refusal ExplainImplausibleTime(Nanos time, Nanos arrival);

inline Verdict CheckTime(Nanos time, Nanos arrival) {
  if (time >= kEarliestTime && time <= arrival + kLongestLead) return std::nullopt;
  return ExplainImplausibleTime(time, arrival);
}

// Counts one request's refusals, and lists the first thousand in its reply.
class RefusalList {
 public:
  RefusalList(DropCounts* counts, v1::IngestResponse* response)
      : counts_(counts), response_(response) {}

  // For entry `index` of a list such as "readings".
  void Add(absl::string_view list, int index, const Verdict& verdict) {
    if (verdict) AddEntry(list, index, *verdict);
  }
  // For a part of the request that holds `items` items.
  void AddWhole(absl::string_view part, int items, const Refusal& refusal);

 private:
  void AddEntry(absl::string_view list, int index, const Refusal& refusal);

  DropCounts* counts_;
  v1::IngestResponse* response_;
};

// Such as "unknown_step".
std::string ReasonWord(v1::RefusalReason reason);

}  // namespace fusion::core

#endif  // CORE_STREAM_REFUSAL_H_
