#include "server/remote_write/series_labels.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "server/remote_write/fields.h"

namespace fusion::server {
namespace {

// Field numbers of prometheus.TimeSeries and Label.
constexpr uint32_t kLabelsField = 1;
constexpr uint32_t kLabelNameField = 1;
constexpr uint32_t kLabelValueField = 2;

// vmagent and Prometheus log only the start of an answer.
constexpr size_t kLongestSeriesName = 400;

struct SeriesLabel {
  absl::string_view name;
  absl::string_view value;
};

std::optional<SeriesLabel> ReadLabel(absl::string_view bytes) {
  SeriesLabel label;
  Fields fields(bytes);
  while (fields.Next()) {
    if (fields.IsBytes(kLabelNameField)) label.name = fields.bytes();
    if (fields.IsBytes(kLabelValueField)) label.value = fields.bytes();
  }
  if (fields.malformed()) return std::nullopt;
  return label;
}

// FNV-1a, and the first rounds of SplitMix64's finaliser so that sums of hashes do not cancel.
uint64_t HashOfLabel(absl::string_view bytes) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<uint8_t>(byte)) * 0x100000001b3;
  hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9;
  return hash ^ (hash >> 27);
}

std::string EscapedLabelName(absl::string_view name) {
  return absl::CHexEscape(name.substr(0, 100));
}

}  // namespace

std::optional<SeriesHead> ReadSeriesHead(absl::string_view series) {
  SeriesHead head;
  Fields fields(series);
  while (fields.Next()) {
    if (fields.IsBytes(kSamplesField)) ++head.samples;
    if (!fields.IsBytes(kLabelsField)) continue;
    const std::optional<SeriesLabel> label = ReadLabel(fields.bytes());
    if (!label) return std::nullopt;
    if (label->name == "__name__") head.metric = label->value;
    if (label->name == "fusion_group") head.group = label->value;
    if (label->name == "fusion_sensor") head.sensor = label->value;
    if (label->name == "fusion_role") head.role = label->value;
  }
  if (fields.malformed()) return std::nullopt;
  return head;
}

uint64_t SeriesId(absl::string_view series) {
  uint64_t id = 0;
  for (Fields fields(series); fields.Next();) {
    if (fields.IsBytes(kLabelsField)) id += HashOfLabel(fields.bytes());
  }
  return id;
}

std::string SeriesName(absl::string_view series) {
  std::string labels;
  for (Fields fields(series); fields.Next();) {
    const std::optional<SeriesLabel> label =
        fields.IsBytes(kLabelsField) ? ReadLabel(fields.bytes()) : std::nullopt;
    if (!label || label->name == "__name__") continue;
    if (labels.size() > kLongestSeriesName) {
      labels += ",...";
      break;
    }
    absl::StrAppend(&labels, labels.empty() ? "" : ",", EscapedLabelName(label->name), "=",
                    core::Quoted(label->value));
  }
  return absl::StrCat(EscapedLabelName(ReadSeriesHead(series).value_or(SeriesHead()).metric), "{",
                      labels, "}");
}

}  // namespace fusion::server
