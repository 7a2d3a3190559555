#include "core/fusion/families/subset_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewSubsetMedianFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SubsetFamily<MedianStatistic>>();
}

}  // namespace fusion::core
