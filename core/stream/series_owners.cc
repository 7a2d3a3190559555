#include "core/stream/series_owners.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/stream/prefetch.h"

namespace fusion::core {
namespace {

using state::v1::SeriesOwner;

// With names of the usual length.
constexpr size_t kBytesPerOwner = 256;
// The scrape interval to assume until a series has shown its own. It is Prometheus's default.
constexpr Nanos kAssumedScrapeInterval = 60 * kSecond;

bool IsTargetHealth(absl::string_view metric) {
  return metric == "up" || absl::StartsWith(metric, "scrape_");
}

SeriesOwners::Ruling RefuseSeries(std::string message) {
  return {.refusal = Refusal{v1::REFUSAL_REASON_COLLISION, std::move(message)}};
}

SeriesOwners::Ruling RefuseInFavourOf(absl::string_view metric) {
  return RefuseSeries(absl::StrCat("another series feeds it, of metric ", Quoted(metric),
                                   "; drop one of the two, or give it other fusion_* labels"));
}

void Renew(SeriesOwner& owner, const SeriesOwners::Sample& sample) {
  const Nanos gap = sample.time - owner.newest_ns();
  if (gap <= 0) return;
  // An outage of the series says little about its interval.
  if (sample.has_value) {
    owner.set_interval_ns(owner.interval_ns() == 0 ? gap
                                                   : std::min(gap / 2, owner.interval_ns()) * 2);
  }
  owner.set_newest_ns(sample.time);
  owner.set_ended(!sample.has_value);
  owner.set_contested(owner.contested() || (owner.challenged() && sample.has_value));
}

// Whether it has ended by `time`, or has missed a sample by half an interval.
bool HasStopped(const SeriesOwner& owner, Nanos time, Nanos step) {
  const Nanos silence = time - owner.newest_ns();
  const Nanos interval = owner.interval_ns() != 0 ? owner.interval_ns() : kAssumedScrapeInterval;
  return owner.ended() ? silence >= 0 : silence / 3 * 2 > std::max(interval, step);
}

}  // namespace

bool SeriesOwners::BeginRequest(const state::v1::SeriesTable& table,
                                const state::v1::SeriesTable::Items& items, int count,
                                absl::FunctionRef<absl::string_view(int)> sensor_of) {
  if (count == 0 || items.ids_size() != count || items.metrics_size() != count) return false;
  const auto [least, most] = std::ranges::minmax(items.metrics());
  if (most >= static_cast<uint32_t>(table.metrics_size())) return false;
  table_ = &table;
  items_ = &items;
  takes_target_health_ = least == most && IsTargetHealth(table.metrics(least)) &&
                         std::ranges::all_of(owners_, [](const auto& entry) {
                           return IsTargetHealth(entry.second.metric());
                         });
  if (std::cmp_greater(2 * count, owners_.size())) {
    for (const auto& entry : owners_) Prefetch(&entry, sizeof(entry));
  }
  chosen_.clear();
  if (least != most) ChooseMetrics(sensor_of);
  return true;
}

void SeriesOwners::ChooseMetrics(absl::FunctionRef<absl::string_view(int)> sensor_of) {
  // A sensor before a covariate, then the metric that most sensors have, and else the same for all.
  absl::flat_hash_map<absl::string_view, int> sensors_fed;
  const auto rank = [&](int index) {
    if (sensors_fed.empty()) {
      for (const auto& [sensor, owner] : owners_) ++sensors_fed[owner.metric()];
    }
    return std::tuple(IsMarkedCovariate(*items_, index), -sensors_fed[MetricOf(index)],
                      items_->metrics(index));
  };
  for (int index = 0; index < items_->ids_size(); ++index) {
    if (owners_.contains(sensor_of(index)) || IsTargetHealth(MetricOf(index))) continue;
    const auto [choice, is_first] = chosen_.try_emplace(sensor_of(index), index);
    if (!is_first && rank(index) < rank(choice->second)) choice->second = index;
  }
}

SeriesOwners::Ruling SeriesOwners::Judge(const Sample& sample, Nanos step) {
  const uint64_t id = items_->ids(sample.index);
  const std::string& metric = MetricOf(sample.index);
  const auto found = owners_.find(sample.sensor);
  const bool owns = found != owners_.end() && found->second.id() == id;
  // A group that release 1.0.0 stored has holds, and no owners yet.
  if (!owns && !sample.has_value) return {.taken = found == owners_.end()};
  if (!takes_target_health_ && IsTargetHealth(metric)) {
    return RefuseSeries(absl::StrCat("metric ", Quoted(metric),
                                     " tells of the scrape, and got its "
                                     "labels from the target; keep only the sensors' metrics"));
  }
  if (owns) {
    Renew(found->second, sample);
    return {.taken = true};
  }

  bool displaces = false;
  if (found == owners_.end()) {
    const auto choice = chosen_.find(sample.sensor);
    if (choice != chosen_.end() && MetricOf(choice->second) != metric) {
      return RefuseInFavourOf(MetricOf(choice->second));
    }
  } else {
    SeriesOwner& owner = found->second;
    const bool same_metric = owner.metric() == metric;
    displaces = IsTargetHealth(owner.metric()) && !IsTargetHealth(metric);
    if (!displaces &&
        !(HasStopped(owner, sample.time, step) && (same_metric || !owner.contested()))) {
      if (!same_metric) owner.set_challenged(true);
      return RefuseInFavourOf(owner.metric());
    }
  }
  SeriesOwner& owner = owners_[sample.sensor];
  if (owner.metric() != metric) owner.Clear();
  owner.set_id(id);
  owner.set_metric(metric);
  owner.set_newest_ns(sample.time);
  owner.set_ended(false);
  return {.taken = true, .displaces = displaces};
}

size_t SeriesOwners::MemoryBytes() const { return owners_.size() * kBytesPerOwner; }

void SeriesOwners::Save(State* state) const {
  for (const auto& [sensor, owner] : owners_) {
    SeriesOwner& saved = *state->Add() = owner;
    saved.set_sensor(sensor);
  }
  std::sort(state->pointer_begin(), state->pointer_end(),
            [](const SeriesOwner* a, const SeriesOwner* b) { return a->sensor() < b->sensor(); });
}

absl::Status SeriesOwners::Load(const State& state) {
  for (const SeriesOwner& saved : state) {
    if (!IsStorableTime(saved.newest_ns()) || !IsStorableTime(saved.interval_ns())) {
      return absl::DataLossError("a series that feeds the group is damaged");
    }
    owners_[saved.sensor()] = saved;
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
