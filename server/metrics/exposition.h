#ifndef SERVER_METRICS_EXPOSITION_H_
#define SERVER_METRICS_EXPOSITION_H_

#include <initializer_list>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/string_view.h"
#include "server/engine/stats.h"

namespace fusion::server {

// Writes Prometheus's text format, version 0.0.4. Not thread-safe.
class Exposition {
 public:
  using Labels = std::initializer_list<std::pair<absl::string_view, absl::string_view>>;

  static constexpr char kContentType[] = "text/plain; version=0.0.4; charset=utf-8";

  // Starts a counter if `name` ends in _total, and else a gauge.
  void Begin(absl::string_view name, absl::string_view help);
  // A series of the metric that was begun last. Without a value, or with NaN, it is left out.
  void Add(Labels labels, std::optional<double> value);

  void AddHistogram(absl::string_view name, absl::string_view help, const Timings& timings);

  std::string Finish() && { return std::move(text_); }

 private:
  void BeginAs(absl::string_view type, absl::string_view name, absl::string_view help);
  void AddLine(absl::string_view suffix, Labels labels, double value);

  std::string name_;
  // Held back until the metric has a series.
  std::string preamble_;
  std::string text_;
};

}  // namespace fusion::server

#endif  // SERVER_METRICS_EXPOSITION_H_
