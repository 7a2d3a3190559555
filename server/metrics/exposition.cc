#include "server/metrics/exposition.h"

#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace fusion::server {
namespace {

// The shortest text that reads back as the same double.
void AppendNumber(double value, std::string* text) {
  std::array<char, 32> digits;
  text->append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
}

void AppendLabelValue(absl::string_view value, std::string* text) {
  text->push_back('"');
  for (const char c : value) {
    if (c == '\\' || c == '"' || c == '\n') text->push_back('\\');
    text->push_back(c == '\n' ? 'n' : c);
  }
  text->push_back('"');
}

}  // namespace

void Exposition::Begin(absl::string_view name, absl::string_view help) {
  BeginAs(absl::EndsWith(name, "_total") ? "counter" : "gauge", name, help);
}

void Exposition::Add(Labels labels, std::optional<double> value) {
  if (value && !std::isnan(*value)) AddLine("", labels, *value);
}

void Exposition::AddHistogram(absl::string_view name, absl::string_view help,
                              const Timings& timings) {
  BeginAs("histogram", name, help);
  uint64_t count = 0;
  for (size_t i = 0; i < timings.counts.size(); ++i) {
    count += timings.counts[i];
    const std::string bound =
        i < Timings::kBounds.size() ? absl::StrCat(Timings::kBounds[i]) : "+Inf";
    AddLine("_bucket", {{"le", bound}}, static_cast<double>(count));
  }
  AddLine("_sum", {}, timings.sum_seconds);
  AddLine("_count", {}, static_cast<double>(count));
}

void Exposition::BeginAs(absl::string_view type, absl::string_view name, absl::string_view help) {
  name_.assign(name.data(), name.size());
  preamble_ = absl::StrCat("# HELP ", name, " ", help, "\n# TYPE ", name, " ", type, "\n");
}

void Exposition::AddLine(absl::string_view suffix, Labels labels, double value) {
  absl::StrAppend(&text_, std::exchange(preamble_, ""), name_, suffix);
  absl::string_view separator = "{";
  for (const auto& [name, text] : labels) {
    absl::StrAppend(&text_, std::exchange(separator, ","), name, "=");
    AppendLabelValue(text, &text_);
  }
  text_.append(labels.size() == 0 ? " " : "} ");
  AppendNumber(value, &text_);
  text_.push_back('\n');
}

}  // namespace fusion::server
