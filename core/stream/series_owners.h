#ifndef CORE_STREAM_SERIES_OWNERS_H_
#define CORE_STREAM_SERIES_OWNERS_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/stream.pb.h"

namespace fusion::core {

// Whether the series of item `index` has fusion_role="covariate".
inline bool IsMarkedCovariate(const state::v1::SeriesTable::Items& items, int index) {
  return index < items.covariates_size() && items.covariates(index);
}

// Lets only one remote-write series feed each sensor. The first keeps the sensor until it ends or
// falls silent, and then another of the same metric may take over, as after a pod's restart. The
// series that Prometheus adds to every target, `up` and `scrape_*`, count only where there is no
// other metric. Not thread-safe.
class SeriesOwners {
 public:
  using State = google::protobuf::RepeatedPtrField<state::v1::SeriesOwner>;

  // One item of a request.
  struct Sample {
    int index;
    absl::string_view sensor;
    Nanos time;
    // False for a stale marker.
    bool has_value;
  };

  struct Ruling {
    bool taken = false;
    // What the sensor has sent so far came from a series that Prometheus added.
    bool displaces = false;
    // Nothing for the stale marker of a series that feeds no sensor.
    Verdict refusal;
  };

  // Prepares for the `count` items of a request, whose sensors `sensor_of` names. False unless
  // `items` says where each came from. Both messages must outlive the request.
  bool BeginRequest(const state::v1::SeriesTable& table, const state::v1::SeriesTable::Items& items,
                    int count, absl::FunctionRef<absl::string_view(int)> sensor_of);
  // For the request's items in order of time.
  Ruling Judge(const Sample& sample, Nanos step);

  void Forget(absl::string_view sensor) { owners_.erase(sensor); }
  void Clear() { owners_.clear(); }
  size_t MemoryBytes() const;

  void Save(State* state) const;
  absl::Status Load(const State& state);

 private:
  // For each sensor without an owner, chooses among the metrics that the request has for it.
  void ChooseMetrics(absl::FunctionRef<absl::string_view(int)> sensor_of);
  const std::string& MetricOf(int index) const { return table_->metrics(items_->metrics(index)); }

  absl::flat_hash_map<std::string, state::v1::SeriesOwner> owners_;

  // Of the request under way.
  const state::v1::SeriesTable* table_ = nullptr;
  const state::v1::SeriesTable::Items* items_ = nullptr;
  bool takes_target_health_ = false;
  // By sensor, an item of the metric that was chosen.
  absl::flat_hash_map<std::string, int> chosen_;
};

}  // namespace fusion::core

#endif  // CORE_STREAM_SERIES_OWNERS_H_
