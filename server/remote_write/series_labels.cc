#include "server/remote_write/series_labels.h"

#include <span>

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

bool SeriesHeadReader::Replace(Label& label, absl::string_view bytes) {
  const std::optional<SeriesLabel> read = ReadLabel(bytes);
  if (!read) return false;
  label = {.bytes = bytes,
           .part = read->name == "fusion_sensor"  ? &SeriesHead::sensor
                   : read->name == "fusion_group" ? &SeriesHead::group
                   : read->name == "fusion_role"  ? &SeriesHead::role
                   : read->name == "__name__"     ? &SeriesHead::metric
                                                  : nullptr,
           .value = read->value};
  return true;
}

bool SeriesHeadReader::Read(absl::string_view series, SeriesHead* head) {
  *head = {};
  size_t places = 0;
  uint64_t id = 0;
  Fields fields(series);
  for (absl::string_view rest = series; fields.Next(); rest = fields.rest()) {
    if (fields.IsBytes(kSamplesField) && head->samples++ == 0) head->from_samples = rest;
    if (!fields.IsBytes(kLabelsField)) continue;
    if (places == labels_.size()) id += HashOfLabel(labels_[--places].bytes);
    Label& label = labels_[places++];
    if (label.bytes != fields.bytes() && !Replace(label, fields.bytes())) return false;
    if (label.part != nullptr) head->*label.part = label.value;
  }
  if (fields.malformed()) return false;
  if (head->group.empty()) return true;
  for (Label& label : std::span(labels_).first(places)) {
    if (!label.hash) label.hash = HashOfLabel(label.bytes);
    id += *label.hash;
  }
  head->id = id;
  return true;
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
  SeriesHead head;
  SeriesHeadReader().Read(series, &head);
  return absl::StrCat(EscapedLabelName(head.metric), "{", labels, "}");
}

}  // namespace fusion::server
