#include "core/fusion/families/summary_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewMedianFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SummaryFamily<MedianStatistic>>();
}

}  // namespace fusion::core
