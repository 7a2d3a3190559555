#include "core/fusion/families/summary_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewMeanFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SummaryFamily<MeanStatistic>>();
}

}  // namespace fusion::core
