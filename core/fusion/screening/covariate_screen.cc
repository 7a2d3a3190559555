#include "core/fusion/screening/covariate_screen.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

void CovariateScreen::Configure(const v1::FusionSettings& settings) {
  filter_ = ReadingFilter(settings);
  std::vector<Entry> former = std::exchange(entries_, {});
  for (const std::string& name : settings.covariates()) {
    const auto kept = std::ranges::find(former, name, &Entry::name);
    entries_.push_back(kept == former.end() ? Entry{name} : std::move(*kept));
  }
  values_.resize(entries_.size());
}

void CovariateScreen::Attach(absl::string_view name, SensorId id) {
  std::ranges::find(entries_, name, &Entry::name)->slot = id;
}

void CovariateScreen::Detach(SensorId id) {
  const auto entry = std::ranges::find(entries_, id, &Entry::slot);
  if (entry != entries_.end()) *entry = {std::move(entry->name)};
}

std::span<const float> CovariateScreen::Run(const Step& step) {
  for (size_t i = 0; i < entries_.size(); ++i) {
    Entry& entry = entries_[i];
    if (entry.slot >= 0) {
      const double reading =
          entry.slot < std::ssize(step.values) ? step.values[entry.slot] : kMissing;
      const bool held = entry.slot < std::ssize(step.held) && step.held[entry.slot] != 0;
      if (filter_.MeansMissing(reading) || std::abs(reading) > kLargestValue) {
        entry.health.NoteMiss(step.time);
        if (entry.health.fault == Fault::kSilent) entry.value = kMissing;
      } else if (!held) {
        Screen(reading, step.time, entry);
      }
    }
    values_[i] = static_cast<float>(entry.value);
  }
  return values_;
}

void CovariateScreen::Screen(double reading, Nanos time, Entry& entry) {
  Health& health = entry.health;
  health.NoteReading(reading);
  // A young range is narrow by chance, so there only another order of magnitude is wild.
  const KnownRange& range = health.range;
  const double size = range.count() < tuning::kWarmUp ? std::max(-range.low(), range.high()) : 0;
  const double room = tuning::kWildCovariateWidths * std::max(range.width(), size);
  const bool wild = room > 0 && range.Excess(reading) > room;
  health.spikes = wild ? health.spikes + 1 : 0;
  // A real change goes on moving, where an error code repeats.
  if (wild && (health.spikes < tuning::kWarmUp || health.repeats > 0)) {
    if (health.spikes < tuning::kSpikesForFault) return;
    health.SetFault(Fault::kAbsurd, time);
    entry.value = kMissing;
    return;
  }
  health.SetFault(Fault::kNone, time);
  health.range.Add(entry.value = reading);
}

void CovariateScreen::Describe(v1::Reputation* reputation) const {
  for (const Entry& entry : entries_) {
    if (entry.slot < 0) continue;
    v1::SensorReputation standing;
    entry.health.Describe(&standing);
    v1::Covariate* covariate = reputation->add_covariates();
    covariate->set_name(entry.name);
    covariate->set_state(standing.state());
    covariate->set_reason(standing.reason());
    covariate->set_since_ns(standing.since_ns());
    if (!std::isnan(entry.value)) covariate->set_value(entry.value);
  }
}

void CovariateScreen::Save(state::v1::Fuser* state) const {
  for (const Entry& entry : entries_) {
    state::v1::Covariate* saved = state->add_covariates();
    saved->set_name(entry.name);
    entry.health.Save(saved->mutable_health());
    if (!std::isnan(entry.value)) saved->set_value(entry.value);
  }
}

void CovariateScreen::Load(const state::v1::Fuser& state, const SensorNames& names) {
  for (Entry& entry : entries_) entry.slot = names.Find(entry.name).value_or(-1);
  for (const state::v1::Covariate& saved : state.covariates()) {
    const auto entry = std::ranges::find(entries_, saved.name(), &Entry::name);
    if (entry == entries_.end()) continue;
    entry->health.Load(saved.health());
    if (saved.has_value()) entry->value = std::clamp(saved.value(), -kLargestValue, kLargestValue);
  }
}

}  // namespace fusion::core
