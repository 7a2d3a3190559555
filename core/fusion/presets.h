#ifndef CORE_FUSION_PRESETS_H_
#define CORE_FUSION_PRESETS_H_

#include <memory>
#include <span>

#include "core/fusion/combining/combiner.h"
#include "core/fusion/families/registry.h"
#include "core/fusion/reporting/error_model.h"
#include "core/fusion/reporting/output.h"
#include "core/fusion/screening/screen.h"
#include "core/fusion/tuning.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

struct Preset;

// The parts that a group gets for what it watches.
struct Kind {
  Domain domain;
  tuning::Memories memories;
  std::unique_ptr<Screen> (*screen)(SensorTable* sensors, Calibrator* calibrator);
  std::unique_ptr<Output> (*output)(const FamilyContext& context, const Preset& preset);
  // Its labels are two classes, of which neither is ever an outlier.
  bool classes;
};

// The parts that a group gets for its method.
struct Preset {
  // Which column of the registry lists its families.
  Use RegisteredFamily::*families;
  Base::Rule base;
  std::unique_ptr<Combiner> (*combiner)(const FamilyContext& context, Experts* experts);
  // See Experts.
  std::span<const char* const> mixers;
  // For a measurement's interval.
  std::unique_ptr<ErrorModel> (*errors)(const FamilyContext& context);
  // Whether it doubts readings and labels, and whether it corrects readings.
  bool screens;
  bool calibrates;
};

const Kind& KindOf(const v1::GroupSettings& settings);
const Preset& PresetOf(const v1::GroupSettings& settings);

}  // namespace fusion::core

#endif  // CORE_FUSION_PRESETS_H_
