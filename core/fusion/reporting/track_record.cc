#include "core/fusion/reporting/track_record.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/math/kernels.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

double Squared(double value) { return value * value; }

}  // namespace

TrackRecord::TrackRecord(Truth truth, double half_life)
    : truth_(truth), keep_(KeepFor(half_life)) {}

void TrackRecord::Reset(SensorId id) {
  if (id >= std::ssize(entries_)) entries_.resize(id + 1);
  entries_[id] = {};
}

void TrackRecord::Add(std::span<const double> values, double truth) {
  if (truths_ > 0) {
    jitter_ += (Squared(truth - last_truth_) / 2 - jitter_) * std::max(1.0 / truths_, 1 - keep_);
  }
  ++truths_;
  last_truth_ = truth;
  for (size_t id = 0; id < entries_.size(); ++id) {
    const double value = values[id];
    if (std::isnan(value)) continue;
    Entry& entry = entries_[id];
    if (entry.fit.count() > 0) {
      entry.count = keep_ * entry.count + 1;
      entry.raw = keep_ * entry.raw + Squared(value - truth);
      entry.shifted = keep_ * entry.shifted + Squared(entry.fit.Shifted(value) - truth);
      // A line that misses by more than a constant would is charged little more than that.
      const double constant = Squared(entry.fit.mean_truth() - truth);
      const double fitted = Squared(entry.fit.Fitted(value) - truth);
      const double limit = 4 * (constant + entry.constant / entry.count);
      entry.fitted = keep_ * entry.fitted + std::min(fitted, limit);
      entry.constant = keep_ * entry.constant + constant;
    }
    entry.fit.Add(value, truth, KeepFor(tuning::kGradingLineHalfLife));
  }
}

void TrackRecord::TakeOver(const TrackRecord& other) {
  const Truth own = truth_;
  *this = other;
  truth_ = own;
}

std::vector<double> TrackRecord::Means(double Entry::*sum) const {
  std::vector<double> means;
  means.reserve(entries_.size());
  for (const Entry& entry : entries_) {
    means.push_back(entry.count >= tuning::kErrorsForGrade ? entry.*sum / entry.count : kMissing);
  }
  return means;
}

std::vector<double> TrackRecord::Losses() const {
  std::vector<double> losses = Means(&Entry::shifted);
  if (TruthIsFlat()) return losses;
  const std::vector<double> fitted = Means(&Entry::fitted);
  for (size_t id = 0; id < losses.size(); ++id) losses[id] = std::min(losses[id], fitted[id]);
  return losses;
}

// On a flat truth a constant beats every sensor, and that says nothing against them.
bool TrackRecord::TruthIsFlat() const {
  const double variance = kernels::Median(Means(&Entry::constant));
  const double noise = kernels::Median(Means(&Entry::shifted));
  if (variance == 0) return true;
  const bool only_noise = variance < 1.5 * jitter_;
  // A consensus carries the sensors' own noise, and a label does not.
  return only_noise && (truth_ == Truth::kConsensus || variance < noise / 4);
}

std::vector<double> TrackRecord::Grades() const {
  std::vector<double> grades = Losses();
  const std::vector<double> constant = Means(&Entry::constant);
  const double typical = tuning::kMedianLosses * kernels::Median(grades);
  const bool flat = TruthIsFlat();
  for (size_t id = 0; id < grades.size(); ++id) {
    const double loss = grades[id];
    // Among perfect sensors, one that explains all but a thousandth of the truth is still sound.
    const double scale =
        flat ? typical : std::min(std::max(typical, constant[id] / 100), constant[id]);
    const double ratio = loss > 0 ? loss / std::max(scale, 1e-200) : 0;
    grades[id] = std::exp(std::isnan(loss + ratio) ? -1 / tuning::kMedianLosses : -ratio);
  }
  return grades;
}

void TrackRecord::Describe(SensorId id, v1::SensorReputation* sensor) const {
  const Entry& entry = entries_[id];
  if (entry.count > 0) sensor->set_error(std::sqrt(entry.raw / entry.count));
  if (entry.fit.count() > 0) sensor->set_bias(entry.fit.bias());
  if (entry.fit.has_gain()) sensor->set_gain(entry.fit.gain());
}

void TrackRecord::Save(state::v1::TrackRecord* state) const {
  state->set_truths(truths_);
  state->set_last_truth(last_truth_);
  state->set_jitter(jitter_);
  for (const Entry& entry : entries_) {
    state::v1::TrackRecord::Entry* saved = state->add_sensors();
    entry.fit.Save(saved->mutable_fit());
    saved->set_count(entry.count);
    saved->set_raw(entry.raw);
    saved->set_shifted(entry.shifted);
    saved->set_fitted(entry.fitted);
    saved->set_constant(entry.constant);
  }
}

absl::Status TrackRecord::Load(const state::v1::TrackRecord& state, int slots) {
  if (state.sensors_size() != slots) {
    return absl::DataLossError("its reputations do not fit the sensors");
  }
  truths_ = state.truths();
  last_truth_ = state.last_truth();
  jitter_ = state.jitter();
  entries_.clear();
  for (const state::v1::TrackRecord::Entry& saved : state.sensors()) {
    if (std::min({saved.count(), saved.raw(), saved.shifted(), saved.fitted(), saved.constant()}) <
        0) {
      return absl::DataLossError("a sum of squares is negative");
    }
    entries_.push_back(
        {{}, saved.count(), saved.raw(), saved.shifted(), saved.fitted(), saved.constant()});
    entries_.back().fit.Load(saved.fit());
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
