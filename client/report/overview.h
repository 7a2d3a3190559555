#ifndef CLIENT_REPORT_OVERVIEW_H_
#define CLIENT_REPORT_OVERVIEW_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/table/table.h"
#include "core/model/step.h"

namespace fusion::report {

// A table's steps and their decisions, cut down to what a screen can show. Neighbouring steps share
// a bucket, which keeps the lowest and the highest value of each line, so that no spike is lost.
// An outage gets an empty bucket, so that no line is drawn across it.
class Overview {
 public:
  static constexpr int kMostBuckets = 1200;

  // The table must outlive it. Values wrap at `period` unless that is 0.
  static absl::StatusOr<Overview> Of(const table::Table& table, double period);

  // In order of time.
  void AddDecision(const core::Decision& decision);

  struct SensorLine {
    // An index into the table's sensors.
    int sensor;
    bool marked;
  };
  // The `Steps` of time_chart.js. Sensors without a line of their own share two, for their lowest
  // and their highest reading.
  absl::StatusOr<std::string> ChartJson(const std::vector<SensorLine>& lines, bool detection) const;

  int64_t steps_per_bucket() const { return stride_; }

 private:
  // The extremes of one line in one bucket, in the order in which they came.
  struct Extremes {
    void Add(double value);
    // The same angle as `value`, but within half a period of those that came before.
    double Unwrapped(double value, double period) const;

    double low = core::kMissing;
    double high = core::kMissing;
    bool high_first = false;
  };
  using Line = std::vector<Extremes>;

  Overview(const table::Table* table, double period) : table_(table), period_(period) {}

  size_t BucketOf(core::Nanos time) const;
  std::string LineJson(const Line& line) const;
  std::string BoundJson(const Line& line, double Extremes::*bound) const;
  std::string TimesJson() const;

  const table::Table* table_;
  double period_;
  int64_t stride_ = 1;
  // The times of each bucket's first and last step.
  std::vector<core::Nanos> firsts_;
  std::vector<core::Nanos> lasts_;
  Line fused_;
  // Both ends of the interval.
  Line band_;
  Line alarms_;
  // By level.
  std::map<double, Line> quantiles_;
};

}  // namespace fusion::report

#endif  // CLIENT_REPORT_OVERVIEW_H_
