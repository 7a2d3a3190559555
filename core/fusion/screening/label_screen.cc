#include "core/fusion/screening/label_screen.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/tuning.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

bool LabelScreen::IsOutlier(const PendingStep& step, double label) {
  const KnownRange& known = sensors_.known_range();
  double limit = std::max(known.width() / 2, tuning::kOutlierLabelErrors * labels_.usual_error());
  // The first few labels show no usual error, and the sensors may all be biased. A slipped decimal
  // point still shows.
  if (labels_.count() < tuning::kOutlierLabelsToBelieve) {
    limit = std::max({limit, 2 * known.width(), 2 * std::abs(step.decision)});
  }
  const bool alone = limit > 0 && known.Excess(label) > limit && Distance(step, label) > limit;
  outliers_ = alone ? outliers_ + 1 : 0;
  return alone && outliers_ < tuning::kOutlierLabelsToBelieve;
}

// The label may be right although screening went against the sensors that agree with it.
double LabelScreen::Distance(const PendingStep& step, double label) const {
  double distance = std::abs(label - step.decision);
  const int slots = std::min<int>(sensors_.slots(), step.readings.size());
  for (SensorId id = 0; id < slots; ++id) {
    if (!sensors_.IsSensor(id)) continue;
    distance = std::fmin(distance, std::abs(label - calibrator_[id].Level(step.readings[id])));
  }
  return distance;
}

void LabelScreen::Save(state::v1::LabelHistory* state) const { state->set_doubted(outliers_); }

void LabelScreen::Load(const state::v1::LabelHistory& state) { outliers_ = state.doubted(); }

}  // namespace fusion::core
