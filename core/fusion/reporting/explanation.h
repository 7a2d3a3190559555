#ifndef CORE_FUSION_REPORTING_EXPLANATION_H_
#define CORE_FUSION_REPORTING_EXPLANATION_H_

#include <span>

#include "core/fusion/families/experts.h"
#include "core/model/decided_step.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/explanation.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// All that an explanation is made from. The lists of readings have one entry per slot.
struct Evidence {
  const v1::GroupSettings& settings;
  const SensorNames& names;
  const Decision& decision;
  const DecidedStep& step;
  bool newest;
  // The readings that went into the step, as plain numbers on the scale of the labels, or NaN, and
  // the decision as such a number.
  std::span<const double> used;
  double plain_decision;

  // The rest is as it stands now.
  const v1::Reputation& reputation;
  const Experts& experts;
  // One per place.
  std::span<const double> shares;
};

v1::Explanation Explain(const Evidence& evidence);

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_EXPLANATION_H_
