#include "client/replay/feed.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/table/period.h"
#include "core/model/errors.h"
#include "core/model/time.h"

namespace fusion::replay {
namespace {

// Well under what a daemon takes in one request: 4 MiB, and 65,536 items.
constexpr size_t kRequestBytes = size_t{1} << 20;
constexpr int kRequestItems = 16'384;

v1::Label MakeLabel(core::Nanos time, double value) {
  v1::Label label;
  label.set_time_ns(time);
  label.set_value(value);
  return label;
}

// Holds the label as its period's mean, unless it is none or that period has one.
void HoldMean(core::Nanos time, double value, const FeedOptions& options,
              std::deque<v1::Label>* held) {
  if (std::isnan(value)) return;
  const auto [start, end] = table::PeriodOf(time, options.label_mean, options.zone);
  if (!held->empty() && held->back().time_ns() == start) return;
  v1::Label& label = held->emplace_back(MakeLabel(start, value));
  label.set_end_time_ns(end);
  label.set_mean(true);
}

// Ends a feed: closes the open steps, and then hands over the labels that were not yet due.
absl::Status SendLast(v1::IngestRequest request, const std::deque<v1::Label>& labels,
                      core::Nanos last_time, Destination* destination) {
  const core::Nanos end = last_time + core::ToNanos(destination->start().settings().step());
  request.set_flush(true);
  for (const v1::Label& label : labels) {
    if (request.flush() || request.labels_size() == kRequestItems) {
      FUSION_RETURN_IF_ERROR(destination->Write(std::exchange(request, {})));
    }
    if (!std::isnan(label.value()) && label.end_time_ns() <= end) *request.add_labels() = label;
  }
  return request.ByteSizeLong() == 0 ? absl::OkStatus() : destination->Write(std::move(request));
}

// Sends a long table's rows as readings. A request's labels apply after its readings, so a label
// that falls due ends the request.
class ReadingFeed {
 public:
  ReadingFeed(const std::vector<std::string>& sensors, FeedOptions options,
              Destination* destination)
      : sensors_(sensors),
        options_(options),
        destination_(destination),
        step_(core::ToNanos(destination->start().settings().step())),
        lateness_(core::ToNanos(destination->start().settings().lateness())) {}

  absl::Status Add(const table::Reading& row) {
    if (row.sensor == table::Reading::kLabel && options_.label_mean > 0) {
      HoldMean(row.time, row.value, options_, &held_);
      return absl::OkStatus();
    }
    if (row.sensor == table::Reading::kLabel) {
      // A step takes one label, and a column of labels repeats it on every reading.
      if (std::exchange(labelled_step_, row.time / step_) == row.time / step_) {
        return absl::OkStatus();
      }
      held_.push_back(MakeLabel(row.time, row.value));
      return absl::OkStatus();
    }
    for (; !held_.empty() && IsDue(held_.front(), row.time); held_.pop_front()) {
      if (request_.labels_size() == kRequestItems) FUSION_RETURN_IF_ERROR(Send());
      *request_.add_labels() = held_.front();
    }
    const bool full = request_.readings_size() >= std::min(options_.batch, kRequestItems);
    if (full || bytes_ >= kRequestBytes || !request_.labels().empty()) {
      FUSION_RETURN_IF_ERROR(Send());
    }
    v1::Reading& reading = *request_.add_readings();
    reading.set_sensor(sensors_[row.sensor]);
    reading.set_time_ns(row.time);
    reading.set_value(row.value);
    last_time_ = row.time;
    bytes_ += reading.ByteSizeLong();
    return absl::OkStatus();
  }

  absl::Status Finish() { return SendLast(std::move(request_), held_, last_time_, destination_); }

 private:
  // A prompt label goes ahead, and the group applies it as its step closes. A late one goes after
  // the readings that close the step label_delay later, and before those that close the next.
  bool IsDue(const v1::Label& label, core::Nanos next_reading) const {
    if (options_.label_delay == 0 && !label.mean()) return true;
    const core::Nanos time = label.mean() ? label.end_time_ns() - 1 : label.time_ns();
    const int64_t steps_since = (next_reading - lateness_) / step_ - time / step_;
    return steps_since >= options_.label_delay + 2;
  }

  absl::Status Send() {
    bytes_ = 0;
    return destination_->Write(std::exchange(request_, {}));
  }

  const std::vector<std::string>& sensors_;
  FeedOptions options_;
  Destination* destination_;
  core::Nanos step_;
  core::Nanos lateness_;
  v1::IngestRequest request_;
  size_t bytes_ = 0;
  std::deque<v1::Label> held_;
  int64_t labelled_step_ = -1;
  core::Nanos last_time_ = 0;
};

}  // namespace

FrameFeed::FrameFeed(const std::vector<std::string>& sensors, FeedOptions options,
                     Destination* destination)
    : options_(options), destination_(destination) {
  blank_.mutable_frames()->mutable_sensors()->Add(sensors.begin(), sensors.end());
  request_ = blank_;
  const auto fitting = static_cast<int>(kRequestBytes / (sizeof(double) * (sensors.size() + 3)));
  options_.batch = std::min({options.batch, fitting, kRequestItems});
}

absl::Status FrameFeed::Add(const table::Row& row) {
  if (options_.label_mean > 0) FUSION_RETURN_IF_ERROR(SendDueMeans(row.time));
  v1::Frames& frames = *request_.mutable_frames();
  frames.add_times_ns(row.time);
  frames.mutable_values()->Add(row.values.begin(), row.values.end());
  AddLabel(row);
  ++steps_;
  last_time_ = row.time;
  return frames.times_ns_size() >= options_.batch ? Send() : absl::OkStatus();
}

void FrameFeed::AddLabel(const table::Row& row) {
  v1::Frames& frames = *request_.mutable_frames();
  if (options_.label_mean > 0) {
    HoldMean(row.time, row.label, options_, &held_);
  } else if (options_.label_delay == 0) {
    frames.add_labels(row.label);
  } else {
    held_.push_back(MakeLabel(row.time, row.label));
    const bool due = std::ssize(held_) > options_.label_delay;
    frames.add_labels(due ? held_.front().value() : core::kMissing);
    frames.add_label_times_ns(due ? held_.front().time_ns() : 0);
    if (due) held_.pop_front();
  }
}

// A request's labels apply after its frames, so a mean that falls due ends the request.
absl::Status FrameFeed::SendDueMeans(core::Nanos next_time) {
  if (due_.size() < held_.size() && held_.back().end_time_ns() <= next_time) {
    due_.push_back(steps_ + options_.label_delay);
  }
  if (due_.empty() || due_.front() > steps_) return absl::OkStatus();
  *request_.add_labels() = held_.front();
  held_.pop_front();
  due_.pop_front();
  return Send();
}

absl::Status FrameFeed::Send() {
  if (request_.frames().times_ns().empty()) {
    if (request_.labels().empty()) return absl::OkStatus();
    request_.clear_frames();
  }
  return destination_->Write(std::exchange(request_, blank_));
}

absl::Status FrameFeed::Finish() {
  FUSION_RETURN_IF_ERROR(Send());
  return SendLast({}, held_, last_time_, destination_);
}

absl::Status FeedTable(const table::Table& table, FeedOptions options, Destination* destination) {
  const std::vector<std::string> inputs = table.outline().Inputs();
  if (table.outline().layout == table::Layout::kWide) {
    FrameFeed feed(inputs, options, destination);
    FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) { return feed.Add(row); }));
    return feed.Finish();
  }
  ReadingFeed feed(inputs, options, destination);
  FUSION_RETURN_IF_ERROR(
      table.ForEachReading([&](const table::Reading& row) { return feed.Add(row); }));
  return feed.Finish();
}

v1::GroupSettings InferSettings(const table::Outline& outline, const FeedOptions& options,
                                v1::GroupSettings given) {
  // Below this, the steps that a group keeps by default are enough.
  constexpr int64_t kLongDelay = 2000;
  // Room for the steps that a long table's lateness keeps open.
  constexpr int64_t kSpareSteps = 48;
  if (!given.has_kind() && outline.binary_labels) given.set_kind(v1::KIND_DETECTION);
  if (!given.has_step()) *given.mutable_step() = core::ToDuration(outline.step);
  if (!outline.covariates.empty()) {
    given.mutable_fusion()->mutable_covariates()->Assign(outline.covariates.begin(),
                                                         outline.covariates.end());
  }
  const core::Nanos step = std::max<core::Nanos>(core::ToNanos(given.step()), 1);
  const int64_t label_delay = options.label_delay + options.label_mean / step;
  if (label_delay > kLongDelay && !given.labels().has_pending_steps()) {
    given.mutable_labels()->set_pending_steps(label_delay + kSpareSteps);
  }
  return given;
}

}  // namespace fusion::replay
