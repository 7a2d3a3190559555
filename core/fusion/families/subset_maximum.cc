#include "core/fusion/families/subset_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewSubsetMaximumFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SubsetFamily<MaximumStatistic>>();
}

}  // namespace fusion::core
