// The experts that speak for the whole group.

#ifndef CORE_FUSION_EXPERTS_SUMMARIES_H_
#define CORE_FUSION_EXPERTS_SUMMARIES_H_

#include <array>

#include "core/fusion/sensors/calibration.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

enum Summary {
  // The mean, and then the median, of each view.
  kMeans = 0,
  kMedians = kMeans + static_cast<int>(kViews),
  kMaximum = kMedians + static_cast<int>(kViews),
  kMinimum,
  kConsensus,
  kCalibratedConsensus,
  kPooled,
  kRecentStack,
  kLastingStack,
  kTamedRecentStack,
  kTamedStack,
  kDiscriminant,
  kCautiousDiscriminant,
  kRefined,
  kNewestLabel,
  kMovedLabel,
  kMeanLabel,
  kSummaries
};

// Whose readings a summary's weight is credited to.
enum class CreditedTo { kAll, kTrusted, kPooled, kRecentStack, kStack, kSteady, kNobody };

struct SummaryRule {
  // Its identity in stored state, and its name for people.
  const char* name;
  v1::Family family;
  CreditedTo credit;
  // Whether it stays good when labels stop.
  bool steady;
  // The one kind of group that has it, if not both do.
  v1::Kind only = v1::KIND_UNSPECIFIED;
};

inline constexpr std::array<SummaryRule, kSummaries> kSummaryRules = {{
    {"mean", v1::FAMILY_MEAN, CreditedTo::kAll, true},
    {"mean of newest_shifted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, false},
    {"mean of recent_shifted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, false},
    {"mean of shifted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, true},
    {"mean of recent_fitted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, false},
    {"mean of fitted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, true},
    {"median", v1::FAMILY_MEDIAN, CreditedTo::kAll, true},
    {"median of newest_shifted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, false},
    {"median of recent_shifted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, false},
    {"median of shifted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, true},
    {"median of recent_fitted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, false},
    {"median of fitted", v1::FAMILY_CALIBRATED, CreditedTo::kAll, true},
    {"maximum", v1::FAMILY_MAXIMUM, CreditedTo::kAll, true},
    {"minimum", v1::FAMILY_MINIMUM, CreditedTo::kAll, true},
    {"consensus", v1::FAMILY_CONSENSUS, CreditedTo::kTrusted, true},
    {"consensus of fitted", v1::FAMILY_CALIBRATED, CreditedTo::kTrusted, true},
    {"pooled", v1::FAMILY_CALIBRATED, CreditedTo::kPooled, true},
    {"recent stack", v1::FAMILY_STACK, CreditedTo::kRecentStack, false},
    {"stack", v1::FAMILY_STACK, CreditedTo::kStack, true},
    {"tamed recent stack", v1::FAMILY_STACK, CreditedTo::kRecentStack, false, v1::KIND_MEASUREMENT},
    {"tamed stack", v1::FAMILY_STACK, CreditedTo::kStack, true, v1::KIND_MEASUREMENT},
    {"discriminant", v1::FAMILY_STACK, CreditedTo::kStack, true, v1::KIND_DETECTION},
    {"cautious discriminant", v1::FAMILY_STACK, CreditedTo::kStack, true, v1::KIND_DETECTION},
    {"corrected decision", v1::FAMILY_LABEL, CreditedTo::kSteady, false},
    {"newest label", v1::FAMILY_LABEL, CreditedTo::kNobody, false},
    {"moved label", v1::FAMILY_LABEL, CreditedTo::kSteady, false},
    {"mean label", v1::FAMILY_LABEL, CreditedTo::kNobody, false},
}};

}  // namespace fusion::core

#endif  // CORE_FUSION_EXPERTS_SUMMARIES_H_
