#include "core/fusion/transform.h"

#include <cmath>

#include "core/fusion/quantity/angles.h"
#include "core/fusion/quantity/totals.h"

namespace fusion::core {
namespace {

std::unique_ptr<Quantity> NewQuantity(const v1::FusionSettings& settings) {
  if (settings.period() > 0) return std::make_unique<Angles>(settings.period());
  if (settings.cumulative()) return std::make_unique<Totals>();
  return std::make_unique<Quantity>();
}

}  // namespace

Transform::Transform(const v1::FusionSettings& settings, const SensorTable& sensors)
    : sensors_(sensors), quantity_(NewQuantity(settings)) {}

Step Transform::ToPlain(const Step& reported) {
  if (!quantity_->transforms()) return reported;
  of_sensors_.assign(sensors_.slots(), kMissing);
  for (SensorId id = 0; id < sensors_.slots() && id < std::ssize(reported.values); ++id) {
    if (sensors_.IsSensor(id)) of_sensors_[id] = reported.values[id];
  }
  return quantity_->ToPlain({reported.index, reported.time, of_sensors_, reported.held});
}

void Transform::Publish(const Step& reported, Decision* decision, PendingStep* pending) {
  if (!quantity_->transforms()) return;
  quantity_->FromPlain(decision);
  pending->record.plain = pending->readings;
  pending->record.plain.push_back(pending->decision);
  pending->readings.assign(reported.values.begin(), reported.values.end());
  pending->decision = decision->value;
}

const PendingStep& Transform::Recall(const PendingStep& published) {
  if (!quantity_->transforms()) return published;
  recalled_ = published;
  const std::vector<double>& plain = published.record.plain;
  const bool whole = plain.size() == published.readings.size() + 1;
  recalled_.decision = whole ? plain.back() : kMissing;
  for (size_t id = 0; whole && id < published.readings.size(); ++id) {
    // A reading is missing where its slot has changed hands.
    if (!std::isnan(published.readings[id])) recalled_.readings[id] = plain[id];
  }
  return recalled_;
}

}  // namespace fusion::core
