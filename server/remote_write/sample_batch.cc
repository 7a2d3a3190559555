#include "server/remote_write/sample_batch.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/stream/series_owners.h"
#include "server/remote_write/series_labels.h"

namespace fusion::server {
namespace {

void CopyOrigin(const state::v1::SeriesTable::Items& from, int index,
                state::v1::SeriesTable::Items* to) {
  if (core::IsMarkedCovariate(from, index)) MarkCovariate(to);
  to->add_ids(from.ids(index));
  to->add_metrics(from.metrics(index));
}

}  // namespace

void MarkCovariate(state::v1::SeriesTable::Items* items) {
  items->mutable_covariates()->Resize(items->ids_size(), false);
  items->add_covariates(true);
}

std::string SampleBatch::SeriesOf(absl::string_view item) const {
  const bool label = absl::ConsumePrefix(&item, "labels[");
  const std::vector<absl::string_view>& list = label ? label_series : reading_series;
  absl::ConsumePrefix(&item, "readings[");
  size_t index = 0;
  if (!absl::SimpleAtoi(absl::StripSuffix(item, "]"), &index) || index >= list.size()) return "";
  return SeriesName(list[index]);
}

std::vector<SampleBatch> SplitByTime(SampleBatch whole, int most_items) {
  v1::IngestRequest& request = whole.request;
  const int readings = request.readings_size();
  std::vector<SampleBatch> batches;
  // The readings, and then the labels.
  std::vector<int> items(readings + request.labels_size());
  std::iota(items.begin(), items.end(), 0);
  std::ranges::stable_sort(items, {}, [&](int item) {
    return item < readings ? request.readings(item).time_ns()
                           : request.labels(item - readings).time_ns();
  });
  for (size_t place = 0; place < items.size(); ++place) {
    if (place % most_items == 0) {
      batches.emplace_back().request.set_group(request.group());
      *batches.back().series.mutable_metrics() = whole.series.metrics();
    }
    SampleBatch& batch = batches.back();
    if (const int item = items[place]; item < readings) {
      batch.request.add_readings()->Swap(request.mutable_readings(item));
      CopyOrigin(whole.series.readings(), item, batch.series.mutable_readings());
      batch.reading_series.push_back(whole.reading_series[item]);
    } else {
      batch.request.add_labels()->Swap(request.mutable_labels(item - readings));
      CopyOrigin(whole.series.labels(), item - readings, batch.series.mutable_labels());
      batch.label_series.push_back(whole.label_series[item - readings]);
    }
  }
  return batches;
}

}  // namespace fusion::server
