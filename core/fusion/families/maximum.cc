#include "core/fusion/families/summary_family.h"

namespace fusion::core {

std::unique_ptr<Family> NewMaximumFamily(const FamilyContext& /*context*/) {
  return std::make_unique<SummaryFamily<MaximumStatistic>>();
}

}  // namespace fusion::core
