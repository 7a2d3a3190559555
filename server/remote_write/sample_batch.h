#ifndef SERVER_REMOTE_WRITE_SAMPLE_BATCH_H_
#define SERVER_REMOTE_WRITE_SAMPLE_BATCH_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "fusion/state/v1/stream.pb.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::server {

// Samples for one group, and the series that each came in.
struct SampleBatch {
  // Such as `up{job="node"}`: the series that an item such as "readings[3]" came in.
  std::string SeriesOf(absl::string_view item) const;

  v1::IngestRequest request;
  state::v1::SeriesTable series;
  // One per reading and one per label: its prometheus.TimeSeries, within RemoteWrite::message.
  std::vector<absl::string_view> reading_series;
  std::vector<absl::string_view> label_series;
};

// Marks the item that is about to be added as a covariate's.
void MarkCovariate(state::v1::SeriesTable::Items* items);

// Cuts it into batches of at most `most_items`, in order of time.
std::vector<SampleBatch> SplitByTime(SampleBatch whole, int most_items);

}  // namespace fusion::server

#endif  // SERVER_REMOTE_WRITE_SAMPLE_BATCH_H_
