#ifndef SERVER_REMOTE_WRITE_SERIES_LABELS_H_
#define SERVER_REMOTE_WRITE_SERIES_LABELS_H_

#include <array>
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
  // A hash of all of its labels, in any order. Groups store it, so it must never change. It is 0
  // for a series without a group.
  uint64_t id = 0;
  uint64_t samples = 0;
  // The part of the series that begins with its first sample.
  absl::string_view from_samples;
};

// Reads the heads of one request's series. Neighbours have most labels in common, so it keeps what
// it found at each place in the last series. The text that it is given must outlive it.
class SeriesHeadReader {
 public:
  // Takes the bytes of a prometheus.TimeSeries. False if it is malformed.
  bool Read(absl::string_view series, SeriesHead* head);

 private:
  struct Label {
    absl::string_view bytes;
    // Where its value belongs, or null.
    absl::string_view SeriesHead::*part = nullptr;
    absl::string_view value;
    std::optional<uint64_t> hash;
  };

  static bool Replace(Label& label, absl::string_view bytes);

  // All further labels share the last place.
  std::array<Label, 32> labels_;
};

// Such as `up{job="node"}`, fit for a message, and cut if it is long.
std::string SeriesName(absl::string_view series);

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_SERIES_LABELS_H_
