#include "server/remote_write/reader.h"

#include <snappy.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <limits>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "core/group.h"
#include "core/model/errors.h"
#include "core/stream/series_owners.h"
#include "server/remote_write/fields.h"
#include "server/remote_write/series_labels.h"

namespace fusion::server {
namespace {

// Field numbers of prometheus.WriteRequest and Sample.
constexpr uint32_t kSeriesField = 1;
constexpr uint32_t kSampleValueField = 1;
constexpr uint32_t kSampleTimeField = 2;

// What a sample and a group count against the limit, besides their names.
constexpr uint64_t kSampleCost = 24;
constexpr uint64_t kGroupCost = 512;
// A group stores the name of each sensor's metric, up to this length.
constexpr size_t kLongestMetricName = 256;
// Snappy can say no more than 64 bytes in 3.
constexpr size_t kMostSnappyGrowth = 22;
// A group is given room at once for as many samples as the one before it has, up to this many.
constexpr int kMostSamplesReserved = 32;

struct Sample {
  double value = 0;
  core::Nanos time = 0;
};

absl::Status Malformed() {
  return absl::InvalidArgumentError("the body, once unpacked, is not a prometheus.WriteRequest");
}

absl::Status TooLarge(uint64_t max_bytes) {
  return absl::ResourceExhaustedError(absl::StrCat("the body unpacks to more than ",
                                                   "limits.max_body_bytes (", max_bytes,
                                                   "); lower max_samples_per_send"));
}

absl::StatusOr<std::string> Unpack(absl::string_view body, uint64_t max_bytes) {
  size_t size = 0;
  if (snappy::GetUncompressedLength(body.data(), body.size(), &size) && size > max_bytes) {
    return TooLarge(max_bytes);
  }
  // A few bytes must not claim a large allocation.
  std::string unpacked;
  if (size / kMostSnappyGrowth > body.size() ||
      !snappy::Uncompress(body.data(), body.size(), &unpacked)) {
    return absl::InvalidArgumentError("the body is not in Snappy's block format");
  }
  return unpacked;
}

// A time out of range stays out of range, for the group to refuse and count. In particular it never
// becomes 0, which would ask for the time of arrival.
core::Nanos FromMilliseconds(int64_t milliseconds) {
  constexpr core::Nanos kMillisecond = 1'000'000;
  constexpr int64_t kLatest = std::numeric_limits<core::Nanos>::max() / kMillisecond;
  return std::clamp<int64_t>(milliseconds, 1, kLatest) * kMillisecond;
}

std::optional<Sample> ReadSample(absl::string_view sample) {
  double value = 0;
  int64_t milliseconds = 0;
  Fields fields(sample);
  while (fields.Next()) {
    if (fields.IsFixed64(kSampleValueField)) value = std::bit_cast<double>(fields.bits());
    if (fields.IsVarint(kSampleTimeField)) milliseconds = static_cast<int64_t>(fields.bits());
  }
  if (fields.malformed()) return std::nullopt;
  // The stale marker is a signalling NaN.
  return Sample{std::isfinite(value) ? value : core::kMissing, FromMilliseconds(milliseconds)};
}

bool IsText(absl::string_view name) {
  return std::ranges::all_of(name, absl::ascii_isascii) || core::IsUtf8(name);
}

// Empty if the series is sound.
absl::string_view ProblemOf(const SeriesHead& head) {
  if (!IsText(head.group) || !IsText(head.sensor)) {
    return "has a name that is not UTF-8";
  }
  if (!head.role.empty() && head.role != "label" && head.role != "covariate") {
    return "has a fusion_role other than \"label\" and \"covariate\"";
  }
  if (head.role != "label" && head.sensor.empty()) {
    return "has neither fusion_sensor nor fusion_role=\"label\"";
  }
  return "";
}

void Reserve(SampleBatch& batch, int readings) {
  if (readings < 2) return;
  batch.request.mutable_readings()->Reserve(readings);
  batch.series.mutable_readings()->mutable_ids()->Reserve(readings);
  batch.series.mutable_readings()->mutable_metrics()->Reserve(readings);
  batch.reading_series.reserve(readings);
}

// Prometheus sends each sample as a TimeSeries of its own, so a series is followed by its id.
std::optional<core::Nanos> SpacingOf(const SampleBatch& batch) {
  const auto& readings = batch.request.readings();
  const auto& origins = batch.series.readings();
  std::optional<core::Nanos> spacing;
  if (std::ranges::adjacent_find(readings, std::not_equal_to(), &v1::Reading::time_ns) ==
      readings.end()) {
    return spacing;
  }
  absl::flat_hash_map<uint64_t, core::Nanos> times(std::min(readings.size(), kMostSamplesReserved));
  for (int index = 0; index < readings.size(); ++index) {
    if (std::isnan(readings[index].value()) || core::IsMarkedCovariate(origins, index)) continue;
    const core::Nanos time = readings[index].time_ns();
    const auto [previous, is_first] = times.try_emplace(origins.ids(index), time);
    const core::Nanos gap = time - std::exchange(previous->second, time);
    if (!is_first && gap > 0) spacing = std::min(gap, spacing.value_or(gap));
  }
  return spacing;
}

// Sorts series into groups. The text that it is given must outlive it.
class SeriesSorter {
 public:
  explicit SeriesSorter(uint64_t max_bytes) : max_bytes_(max_bytes) {}

  absl::Status Add(absl::string_view series) {
    SeriesHead head;
    if (!heads_.Read(series, &head)) return Malformed();
    if (head.group.empty() || head.samples == 0) return absl::OkStatus();
    if (const absl::string_view problem = ProblemOf(head); !problem.empty()) {
      NoteInvalid(series, head, problem);
      return absl::OkStatus();
    }
    if (head.group != group_) TurnTo(head.group);
    spent_bytes_ += head.samples * (kSampleCost + head.sensor.size());
    if (spent_bytes_ > max_bytes_) return TooLarge(max_bytes_);
    return AddSamples(series, head);
  }

  RemoteWrite Finish() && {
    for (GroupWrite& write : result_.groups) {
      SampleBatch& whole = write.batches[0];
      write.spacing = SpacingOf(whole);
      if (whole.reading_series.size() + whole.label_series.size() > core::Group::kMostItems) {
        write.batches = SplitByTime(std::move(whole), core::Group::kMostItems);
      }
    }
    return std::move(result_);
  }

 private:
  void NoteInvalid(absl::string_view series, const SeriesHead& head, absl::string_view problem) {
    result_.invalid_samples += head.samples;
    if (!result_.first_problem.empty()) return;
    result_.first_problem =
        absl::StrCat("series ", core::Quoted(head.metric), " for group ", core::Quoted(head.group),
                     " ", problem, ": ", SeriesName(series));
  }

  void TurnTo(absl::string_view group) {
    const auto [entry, is_new] = places_.try_emplace(group, result_.groups.size());
    if (is_new) {
      const int likely = group_.empty() ? 0 : Batch().request.readings_size();
      SampleBatch& batch = result_.groups.emplace_back().batches.emplace_back();
      batch.request.set_group(group.data(), group.size());
      Reserve(batch, std::min(likely, kMostSamplesReserved));
      spent_bytes_ += kGroupCost + group.size();
    }
    group_ = group;
    place_ = entry->second;
  }

  SampleBatch& Batch() { return result_.groups[place_].batches[0]; }

  // In the table of the present group.
  uint32_t MetricIndex(absl::string_view name) {
    state::v1::SeriesTable& table = Batch().series;
    if (table.metrics().empty()) table.add_metrics(name.data(), name.size());
    if (table.metrics(0) == name) return 0;
    const auto [metric, is_new] = metrics_.try_emplace({place_, name}, table.metrics_size());
    if (is_new) table.add_metrics(name.data(), name.size());
    return metric->second;
  }

  absl::Status AddSamples(absl::string_view series, const SeriesHead& head) {
    SampleBatch& batch = Batch();
    const uint32_t metric = MetricIndex(head.metric.substr(0, kLongestMetricName));
    const bool is_label = head.role == "label";
    const bool is_covariate = head.role == "covariate";
    auto& origins = is_label ? *batch.series.mutable_labels() : *batch.series.mutable_readings();

    for (Fields fields(head.from_samples); fields.Next();) {
      if (!fields.IsBytes(kSamplesField)) continue;
      const std::optional<Sample> sample = ReadSample(fields.bytes());
      if (!sample) return Malformed();
      if (is_label && std::isnan(sample->value)) continue;
      if (is_covariate) MarkCovariate(&origins);
      origins.add_ids(head.id);
      origins.add_metrics(metric);
      (is_label ? batch.label_series : batch.reading_series).push_back(series);
      if (is_label) {
        v1::Label* label = batch.request.add_labels();
        label->set_value(sample->value);
        label->set_time_ns(sample->time);
      } else {
        v1::Reading* reading = batch.request.add_readings();
        reading->set_sensor(head.sensor.data(), head.sensor.size());
        reading->set_value(sample->value);
        reading->set_time_ns(sample->time);
      }
    }
    return absl::OkStatus();
  }

  const uint64_t max_bytes_;
  uint64_t spent_bytes_ = 0;
  RemoteWrite result_;
  SeriesHeadReader heads_;
  // By name, a group's place in result_.groups.
  absl::flat_hash_map<absl::string_view, size_t> places_;
  // Of the last series.
  absl::string_view group_;
  size_t place_ = 0;
  // By a group's place and a metric's name, the metric's index in the group's table, if not 0.
  absl::flat_hash_map<std::pair<size_t, absl::string_view>, uint32_t> metrics_;
};

}  // namespace

absl::StatusOr<RemoteWrite> ReadRemoteWrite(absl::string_view body, uint64_t max_bytes) {
  max_bytes = std::min<uint64_t>(max_bytes, std::numeric_limits<int>::max());
  FUSION_ASSIGN_OR_RETURN(std::string unpacked, Unpack(body, max_bytes));
  auto message = std::make_shared<const std::string>(std::move(unpacked));
  SeriesSorter sorter(max_bytes);
  Fields fields(*message);
  while (fields.Next()) {
    if (fields.IsBytes(kSeriesField)) FUSION_RETURN_IF_ERROR(sorter.Add(fields.bytes()));
  }
  if (fields.malformed()) return Malformed();
  RemoteWrite write = std::move(sorter).Finish();
  write.message = std::move(message);
  return write;
}

}  // namespace fusion::server
