#include "core/fusion/families/subset_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewSubsetMeanFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SubsetFamily<MeanStatistic>>();
}

}  // namespace fusion::core
