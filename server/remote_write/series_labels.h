#ifndef SERVER_REMOTE_WRITE_SERIES_LABELS_H_
#define SERVER_REMOTE_WRITE_SERIES_LABELS_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace fusion::server {

// The field of a prometheus.TimeSeries that holds its samples.
inline constexpr uint32_t kSamplesField = 2;

// The labels of a series that matter here, and how many samples it has.
struct SeriesHead {
  absl::string_view metric;
  absl::string_view group;
  absl::string_view sensor;
  absl::string_view role;
  uint64_t samples = 0;
};

// Each takes the bytes of a prometheus.TimeSeries.

// Nothing if it is malformed.
std::optional<SeriesHead> ReadSeriesHead(absl::string_view series);
// A hash of all of its labels, in any order. Groups store it, so it must never change.
uint64_t SeriesId(absl::string_view series);
// Such as `up{job="node"}`, fit for a message, and cut if it is long.
std::string SeriesName(absl::string_view series);

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_SERIES_LABELS_H_
