#include "client/report/overview.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "config/json.h"
#include "core/model/errors.h"

namespace fusion::report {
namespace {

// Eight digits still show a tenth of a pascal in the pressure of the air.
std::string JsonNumber(double value) {
  return std::isfinite(value) ? absl::StrFormat("%.8g", value) : "null";
}

std::string JsonList(const std::vector<std::string>& items) {
  return absl::StrCat("[", absl::StrJoin(items, ","), "]");
}

}  // namespace

void Overview::Extremes::Add(double value) {
  if (std::isnan(value)) return;
  if (std::isnan(low)) low = high = value;
  if (value < low || value > high) high_first = value < low;
  low = std::min(low, value);
  high = std::max(high, value);
}

double Overview::Extremes::Unwrapped(double value, double period) const {
  if (period == 0 || std::isnan(low)) return value;
  const double middle = (low + high) / 2;
  return middle + std::remainder(value - middle, period);
}

absl::StatusOr<Overview> Overview::Of(const table::Table& table, double period) {
  int64_t steps = 0;
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row&) {
    ++steps;
    return absl::OkStatus();
  }));
  Overview overview(&table, period);
  // A bucket is drawn as two points, so two steps need not share one.
  if (steps > 2 * kMostBuckets) overview.stride_ = (steps + kMostBuckets - 1) / kMostBuckets;
  const table::Outline& outline = table.outline();
  // There is room for fewer than a hundred of these.
  const core::Nanos outage = (outline.last_time - outline.first_time) / 100;
  constexpr int kFewestStepsInOutage = 10;
  int64_t step = 0;
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    const core::Nanos pause = step == 0 ? 0 : row.time - overview.lasts_.back();
    if (pause > outage && pause / kFewestStepsInOutage > outline.step) {
      overview.firsts_.push_back(overview.lasts_.back() + outline.step);
      overview.lasts_.push_back(overview.firsts_.back());
      step = 0;
    }
    if (step++ % overview.stride_ == 0) overview.firsts_.push_back(row.time);
    overview.lasts_.resize(overview.firsts_.size());
    overview.lasts_.back() = row.time;
    return absl::OkStatus();
  }));
  if (steps == 0) return absl::InvalidArgumentError("the table has no step to report on");
  overview.fused_ = overview.band_ = overview.alarms_ = Line(overview.firsts_.size());
  return overview;
}

size_t Overview::BucketOf(core::Nanos time) const {
  return std::upper_bound(firsts_.begin() + 1, firsts_.end(), time) - firsts_.begin() - 1;
}

void Overview::AddDecision(const core::Decision& decision) {
  const size_t bucket = BucketOf(decision.time);
  const double value = fused_[bucket].Unwrapped(decision.value, period_);
  const double turns = value - decision.value;
  fused_[bucket].Add(value);
  band_[bucket].Add(decision.low + turns);
  band_[bucket].Add(decision.high + turns);
  for (const core::Quantile& quantile : decision.quantiles) {
    quantiles_.try_emplace(quantile.level, firsts_.size())
        .first->second[bucket]
        .Add(quantile.value + turns);
  }
  alarms_[bucket].Add(decision.alarm ? 1 : 0);
}

std::string Overview::LineJson(const Line& line) const {
  std::vector<std::string> points;
  for (const Extremes& bucket : line) {
    points.push_back(JsonNumber(bucket.high_first ? bucket.high : bucket.low));
    if (stride_ > 1) points.push_back(JsonNumber(bucket.high_first ? bucket.low : bucket.high));
  }
  return JsonList(points);
}

std::string Overview::BoundJson(const Line& line, double Extremes::*bound) const {
  Line flat(line.size());
  for (size_t i = 0; i < line.size(); ++i) flat[i].Add(line[i].*bound);
  return LineJson(flat);
}

std::string Overview::TimesJson() const {
  constexpr core::Nanos kMillisecond = core::kSecond / 1000;
  std::vector<std::string> times;
  for (size_t i = 0; i < firsts_.size(); ++i) {
    times.push_back(absl::StrCat(firsts_[i] / kMillisecond));
    if (stride_ > 1) times.push_back(absl::StrCat(lasts_[i] / kMillisecond));
  }
  return JsonList(times);
}

absl::StatusOr<std::string> Overview::ChartJson(const std::vector<SensorLine>& lines,
                                                bool detection) const {
  const std::vector<std::string>& names = table_->outline().sensors;
  // The last line gathers the other sensors.
  std::vector<Line> readings(lines.size() + 1, Line(firsts_.size()));
  std::vector<size_t> line_of(names.size(), lines.size());
  for (size_t i = 0; i < lines.size(); ++i) line_of[lines[i].sensor] = i;
  Line labels(firsts_.size());
  FUSION_RETURN_IF_ERROR(table_->ForEachRow([&](const table::Row& row) {
    const size_t bucket = BucketOf(row.time);
    const auto add = [&](Line& line, double value) {
      line[bucket].Add(line[bucket].Unwrapped(value, period_));
    };
    add(labels, row.label);
    for (size_t i = 0; i < names.size(); ++i) add(readings[line_of[i]], row.values[i]);
    return absl::OkStatus();
  }));

  std::vector<std::string> sensors;
  const auto add = [&](absl::string_view name, bool marked, const std::string& values) {
    sensors.push_back(absl::StrCat("{\"name\":", config::JsonString(name), ",\"marked\":",
                                   marked ? "true" : "false", ",\"values\":", values, "}"));
  };
  for (size_t i = 0; i < lines.size(); ++i) {
    add(names[lines[i].sensor], lines[i].marked, LineJson(readings[i]));
  }
  if (lines.size() < names.size()) {
    add("lowest of the rest", false, BoundJson(readings.back(), &Extremes::low));
    add("highest of the rest", false, BoundJson(readings.back(), &Extremes::high));
  }
  std::vector<std::string> quantiles;
  quantiles.reserve(quantiles_.size());
  for (const auto& [level, line] : quantiles_) {
    quantiles.push_back(absl::StrCat("{\"level\":", level, ",\"values\":", LineJson(line), "}"));
  }
  const std::string by_kind =
      detection ? absl::StrCat("\"labels\":", BoundJson(labels, &Extremes::high),
                               ",\"alarms\":", BoundJson(alarms_, &Extremes::high))
                : absl::StrCat("\"labels\":", LineJson(labels),
                               ",\"lows\":", BoundJson(band_, &Extremes::low),
                               ",\"highs\":", BoundJson(band_, &Extremes::high));
  return absl::StrCat("{\"times\":", TimesJson(), ",\"fused\":", LineJson(fused_), ",", by_kind,
                      ",\"paired\":", stride_ > 1 ? "true" : "false",
                      ",\"period\":", JsonNumber(period_), ",\"quantiles\":", JsonList(quantiles),
                      ",\"sensors\":", JsonList(sensors), "}");
}

}  // namespace fusion::report
