#include "server/remote_write/reader.h"

#include <snappy.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/remote_write/fields.h"

namespace fusion::server {
namespace {

// Field numbers of prometheus.WriteRequest, TimeSeries, Label and Sample.
constexpr uint32_t kSeriesField = 1;
constexpr uint32_t kLabelsField = 1;
constexpr uint32_t kSamplesField = 2;
constexpr uint32_t kLabelNameField = 1;
constexpr uint32_t kLabelValueField = 2;
constexpr uint32_t kSampleValueField = 1;
constexpr uint32_t kSampleTimeField = 2;

// What a sample and a group count against the limit, besides their names.
constexpr uint64_t kSampleCost = 24;
constexpr uint64_t kGroupCost = 512;

// The labels of a series that matter here, and how many samples it has.
struct SeriesHead {
  absl::string_view metric;
  absl::string_view group;
  absl::string_view sensor;
  absl::string_view role;
  uint64_t samples = 0;
};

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
  // Checked first, so that a few bytes cannot claim a large allocation.
  std::string unpacked;
  if (!snappy::IsValidCompressedBuffer(body.data(), body.size()) ||
      !snappy::Uncompress(body.data(), body.size(), &unpacked)) {
    return absl::InvalidArgumentError("the body is not in Snappy's block format");
  }
  return unpacked;
}

bool ReadLabel(absl::string_view label, SeriesHead* head) {
  absl::string_view name;
  absl::string_view value;
  Fields fields(label);
  while (fields.Next()) {
    if (fields.IsBytes(kLabelNameField)) name = fields.bytes();
    if (fields.IsBytes(kLabelValueField)) value = fields.bytes();
  }
  if (name == "__name__") head->metric = value;
  if (name == "fusion_group") head->group = value;
  if (name == "fusion_sensor") head->sensor = value;
  if (name == "fusion_role") head->role = value;
  return !fields.malformed();
}

std::optional<SeriesHead> ReadSeriesHead(absl::string_view series) {
  SeriesHead head;
  Fields fields(series);
  while (fields.Next()) {
    if (fields.IsBytes(kSamplesField)) ++head.samples;
    if (fields.IsBytes(kLabelsField) && !ReadLabel(fields.bytes(), &head)) return std::nullopt;
  }
  if (fields.malformed()) return std::nullopt;
  return head;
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

// Empty if the series is sound.
absl::string_view ProblemOf(const SeriesHead& head) {
  if (!core::IsUtf8(head.group) || !core::IsUtf8(head.sensor)) {
    return "has a name that is not UTF-8";
  }
  if (!head.role.empty() && head.role != "label") return "has a fusion_role other than \"label\"";
  if (head.role.empty() && head.sensor.empty()) {
    return "has neither fusion_sensor nor fusion_role=\"label\"";
  }
  return "";
}

// Sorts series into groups. The text that it is given must outlive it.
class SeriesSorter {
 public:
  explicit SeriesSorter(uint64_t max_bytes) : max_bytes_(max_bytes) {}

  absl::Status Add(absl::string_view series) {
    const std::optional<SeriesHead> head = ReadSeriesHead(series);
    if (!head) return Malformed();
    if (head->group.empty() || head->samples == 0) return absl::OkStatus();
    if (const absl::string_view problem = ProblemOf(*head); !problem.empty()) {
      NoteInvalid(*head, problem);
      return absl::OkStatus();
    }
    GroupWrite& write = WriteFor(head->group);
    spent_bytes_ += head->samples * (kSampleCost + head->sensor.size());
    if (spent_bytes_ > max_bytes_) return TooLarge(max_bytes_);
    return AddSamples(series, *head, &write);
  }

  RemoteWrite Finish() && { return std::move(result_); }

 private:
  void NoteInvalid(const SeriesHead& head, absl::string_view problem) {
    result_.invalid_samples += head.samples;
    if (!result_.first_problem.empty()) return;
    result_.first_problem = absl::StrCat("series ", core::Quoted(head.metric), " for group ",
                                         core::Quoted(head.group), " ", problem);
  }

  GroupWrite& WriteFor(absl::string_view group) {
    const auto [entry, is_new] = places_.try_emplace(group, result_.groups.size());
    if (is_new) {
      result_.groups.emplace_back().request.set_group(group.data(), group.size());
      spent_bytes_ += kGroupCost + group.size();
    }
    return result_.groups[entry->second];
  }

  absl::Status AddSamples(absl::string_view series, const SeriesHead& head, GroupWrite* write) {
    for (Fields fields(series); fields.Next();) {
      if (!fields.IsBytes(kSamplesField)) continue;
      const std::optional<Sample> sample = ReadSample(fields.bytes());
      if (!sample) return Malformed();
      if (head.role.empty()) {
        AddReading(head, *sample, write);
      } else if (!std::isnan(sample->value)) {
        v1::Label* label = write->request.add_labels();
        label->set_value(sample->value);
        label->set_time_ns(sample->time);
      }
    }
    return absl::OkStatus();
  }

  void AddReading(const SeriesHead& head, const Sample& sample, GroupWrite* write) {
    v1::Reading* reading = write->request.add_readings();
    reading->set_sensor(head.sensor.data(), head.sensor.size());
    reading->set_value(sample.value);
    reading->set_time_ns(sample.time);
    if (std::isnan(sample.value)) return;

    // Prometheus sends each sample as a series of its own, so a sensor is followed across series.
    const auto [previous, is_first] = times_.try_emplace({head.group, head.sensor}, sample.time);
    const core::Nanos gap = sample.time - std::exchange(previous->second, sample.time);
    if (!is_first && gap > 0) write->spacing = std::min(gap, write->spacing.value_or(gap));
  }

  const uint64_t max_bytes_;
  uint64_t spent_bytes_ = 0;
  RemoteWrite result_;
  absl::flat_hash_map<absl::string_view, size_t> places_;
  absl::flat_hash_map<std::pair<absl::string_view, absl::string_view>, core::Nanos> times_;
};

}  // namespace

absl::StatusOr<RemoteWrite> ReadRemoteWrite(absl::string_view body, uint64_t max_bytes) {
  max_bytes = std::min<uint64_t>(max_bytes, std::numeric_limits<int>::max());
  FUSION_ASSIGN_OR_RETURN(const std::string message, Unpack(body, max_bytes));
  SeriesSorter sorter(max_bytes);
  Fields fields(message);
  while (fields.Next()) {
    if (fields.IsBytes(kSeriesField)) FUSION_RETURN_IF_ERROR(sorter.Add(fields.bytes()));
  }
  if (fields.malformed()) return Malformed();
  return std::move(sorter).Finish();
}

}  // namespace fusion::server
