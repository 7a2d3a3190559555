#include "core/fusion/families/summary_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewMinimumFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SummaryFamily<MinimumStatistic>>();
}

}  // namespace fusion::core
