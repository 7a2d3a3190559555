#include "core/fusion/presets.h"

#include "core/fusion/combining/adaptive_combiner.h"
#include "core/fusion/combining/paper_combiner.h"
#include "core/fusion/reporting/alarm.h"
#include "core/fusion/reporting/intervals.h"
#include "core/fusion/reporting/recent_errors.h"
#include "core/fusion/reporting/scaled_errors.h"
#include "core/fusion/screening/detector_screen.h"
#include "core/fusion/screening/measurement_screen.h"

namespace fusion::core {
namespace {

template <typename Part, typename Interface, typename... Arguments>
std::unique_ptr<Interface> NewPart(Arguments... arguments) {
  return std::make_unique<Part>(arguments...);
}

std::unique_ptr<Output> NewIntervals(const FamilyContext& context, const Preset& preset) {
  return std::make_unique<Intervals>(context.sensors, preset.errors(context));
}
std::unique_ptr<Output> NewAlarm(const FamilyContext& /*context*/, const Preset& /*preset*/) {
  return std::make_unique<Alarm>();
}

constexpr Kind kMeasurement = {
    .domain = Domain::Reals(),
    .memories = tuning::kMeasurementMemories,
    .screen = NewPart<MeasurementScreen>,
    .output = NewIntervals,
    .classes = false,
};

constexpr Kind kDetection = {
    .domain = Domain::Probabilities(),
    .memories = tuning::kDetectionMemories,
    .screen = NewPart<DetectorScreen>,
    .output = NewAlarm,
    .classes = true,
};

constexpr Preset kAdaptive = {
    .families = &RegisteredFamily::adaptive,
    .base = Base::Rule::kSelectedAndReputed,
    .combiner = NewPart<AdaptiveCombiner>,
    .mixers = FreshMixer::kNames,
    .errors = NewPart<ScaledErrors>,
    .screens = true,
    .calibrates = true,
};

constexpr Preset kPaper = {
    .families = &RegisteredFamily::paper,
    .base = Base::Rule::kSelected,
    .combiner = NewPart<PaperCombiner>,
    .mixers = {},
    .errors = NewPart<RecentErrors>,
    .screens = false,
    .calibrates = false,
};

}  // namespace

const Kind& KindOf(const v1::GroupSettings& settings) {
  return settings.kind() == v1::KIND_DETECTION ? kDetection : kMeasurement;
}

const Preset& PresetOf(const v1::GroupSettings& settings) {
  return settings.preset() == v1::PRESET_PAPER ? kPaper : kAdaptive;
}

}  // namespace fusion::core
