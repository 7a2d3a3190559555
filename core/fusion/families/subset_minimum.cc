#include "core/fusion/families/subset_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewSubsetMinimumFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SubsetFamily<MinimumStatistic>>();
}

}  // namespace fusion::core
