#include "core/fusion/quantity/totals.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fusion/math/kernels.h"
#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

bool HasBeenReset(double before, double now) {
  return now < before - tuning::kResetShare * std::abs(before);
}

}  // namespace

ReadingFilter Totals::Configure(const ReadingFilter& reported) {
  filter_ = reported;
  return {};
}

void Totals::Reset(SensorId id) {
  if (id >= std::ssize(counters_)) counters_.resize(id + 1);
  counters_[id] = {};
}

double Totals::Count(double reading, Counter& counter) {
  const double last = std::exchange(counter.last, reading);
  if (std::isnan(last)) return kMissing;
  if (HasBeenReset(last, reading)) {
    counter.before_fall = last;
    return kMissing;
  }
  double rise = reading - last;
  if (rise == 0) return 0;
  // It comes back to where it was, so the fall was a dropout.
  const double resumed = reading - std::exchange(counter.before_fall, kMissing);
  if (resumed >= 0 && resumed < rise / 2 && rise > tuning::kPlausibleRises * counter.largest_rise) {
    rise = resumed;
  }
  if (rise > 0) {
    counter.resolution = counter.resolution > 0 ? std::min(counter.resolution, rise) : rise;
    counter.largest_rise = std::max(counter.largest_rise, rise);
  }
  return rise;
}

void Totals::Start(std::span<const double> readings) {
  for (const SensorId id : fresh_) rises_[id] = readings[id];
  published_ = total_ = kernels::Median(std::span<const double>(rises_));
  for (const SensorId id : fresh_) rises_[id] = 0;
}

bool Totals::HasWitness(SensorId id) const {
  for (SensorId other = 0; other < std::ssize(counters_); ++other) {
    const double waiting = counters_[other].overruled ? 0 : counters_[other].withheld;
    const double shown = std::isnan(rises_[other]) ? waiting : rises_[other];
    if (other != id && shown / rises_[id] >= 0.5) return true;
  }
  return false;
}

bool Totals::Take(SensorId id) {
  Counter& counter = counters_[id];
  Counter& proposed = proposed_[id];
  // Until a counter has risen, only its own size tells what would be wild.
  const double most =
      counter.largest_rise > 0 ? tuning::kWildRises * counter.largest_rise : std::abs(counter.last);
  const double moved = proposed.last - counter.last;
  const bool wild = std::abs(rises_[id]) > most && std::abs(moved) > most && !HasWitness(id);
  if (wild && counter.withheld == 0) {
    counter.withheld = std::exchange(rises_[id], kMissing);
    return false;
  }
  if (wild && counter.overruled) {
    const double largest = std::ranges::max(counters_, {}, &Counter::largest_rise).largest_rise;
    if (largest > 0 && std::abs(moved) > tuning::kImpossibleRises * largest) {
      rises_[id] = kMissing;
      proposed.largest_rise = counter.largest_rise;
    }
  }
  counter = proposed;
  counter.withheld = 0;
  counter.overruled = false;
  return true;
}

Step Totals::ToPlain(const Step& step) {
  rises_.assign(counters_.size(), kMissing);
  proposed_ = counters_;
  fresh_.clear();
  for (SensorId id = 0; id < std::ssize(counters_) && id < std::ssize(step.values); ++id) {
    if (!filter_.Allows(step.values[id]) || (id < std::ssize(step.held) && step.held[id] != 0)) {
      continue;
    }
    Counter& counter = proposed_[id];
    fresh_.push_back(id);
    rises_[id] = Count(step.values[id], counter) + counter.carry - (total_ - counter.total);
  }
  const bool withholds = std::erase_if(fresh_, [this](SensorId id) { return !Take(id); }) > 0;
  const bool counted =
      std::ranges::any_of(fresh_, [this](SensorId id) { return !std::isnan(rises_[id]); });
  for (Counter& counter : counters_) counter.overruled |= counted && counter.withheld != 0;
  if (std::isnan(total_) && !fresh_.empty()) {
    Start(step.values);
  } else if (!counted) {
    // Nobody else can tell, so a counter that was reset has counted up from 0, if that could be.
    for (const SensorId id : fresh_) {
      const Counter& counter = counters_[id];
      const bool plausible =
          counter.last >= 0 && counter.last <= tuning::kPlausibleRises * counter.largest_rise;
      rises_[id] = plausible ? counter.last : 0;
    }
  }
  // Until there is a decision, all that they counted is owed.
  for (const SensorId id : fresh_) {
    counters_[id].total = total_;
    counters_[id].carry = std::isnan(rises_[id]) ? 0 : rises_[id];
  }
  // One sensor cannot settle it against another, so the step has no decision.
  if (withholds && fresh_.size() < 2) std::ranges::fill(rises_, kMissing);
  return {step.index, step.time, rises_};
}

void Totals::FromPlain(Decision* decision) {
  total_ += decision->value;
  for (const SensorId id : fresh_) {
    Counter& counter = counters_[id];
    counter.total = total_;
    if (std::isnan(rises_[id])) continue;
    counter.carry =
        std::clamp(counter.carry - decision->value, -counter.resolution, counter.resolution);
  }
  published_ = std::max(published_, total_);
  MoveDecision(published_, decision);
}

double Totals::LabelToPlain(int64_t step, double published, double plain, double label) {
  if (!filter_.Allows(label) || (!std::isnan(label_) && step <= label_step_)) return kMissing;
  const double last = std::exchange(label_, label);
  const int64_t steps = step - std::exchange(label_step_, step);
  const double decided = published - std::exchange(label_total_, published);
  if (std::isnan(last) || HasBeenReset(last, label)) return kMissing;
  const double rise = label - last;
  if (steps == 1) return rise;
  // In proportion to the rises where it can, so that a dry step stays dry.
  return plain >= 0 && decided > 0 && plain <= decided ? plain / decided * rise
                                                       : plain + (rise - decided) / steps;
}

void Totals::Save(state::v1::Fuser* state) const {
  state::v1::Totals& totals = *state->mutable_totals();
  if (!std::isnan(total_)) totals.set_total(total_);
  totals.set_published(published_);
  if (!std::isnan(label_)) totals.set_label(label_);
  totals.set_label_step(label_step_);
  totals.set_label_total(label_total_);
  for (const Counter& counter : counters_) {
    state::v1::Totals::Counter& saved = *totals.add_counters();
    if (!std::isnan(counter.last)) saved.set_last(counter.last);
    if (!std::isnan(counter.before_fall)) saved.set_before_fall(counter.before_fall);
    saved.set_total(counter.total);
    saved.set_resolution(counter.resolution);
    saved.set_largest_rise(counter.largest_rise);
    saved.set_carry(counter.carry);
    saved.set_withheld(counter.withheld);
    saved.set_overruled(counter.overruled);
  }
}

absl::Status Totals::Load(const state::v1::Fuser& state, int slots) {
  const state::v1::Totals& totals = state.totals();
  if (totals.counters_size() != slots) {
    return absl::DataLossError("its totals do not fit the sensors");
  }
  total_ = totals.has_total() ? totals.total() : kMissing;
  published_ = totals.published();
  label_ = totals.has_label() ? totals.label() : kMissing;
  label_step_ = static_cast<int64_t>(totals.label_step());
  label_total_ = totals.label_total();
  for (const state::v1::Totals::Counter& saved : totals.counters()) {
    counters_.push_back({.last = saved.has_last() ? saved.last() : kMissing,
                         .total = saved.total(),
                         .before_fall = saved.has_before_fall() ? saved.before_fall() : kMissing,
                         .resolution = std::abs(saved.resolution()),
                         .largest_rise = saved.largest_rise(),
                         .carry = saved.carry(),
                         .withheld = saved.withheld(),
                         .overruled = saved.overruled()});
  }
  return absl::OkStatus();
}

}  // namespace fusion::core
