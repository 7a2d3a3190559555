#ifndef CORE_ENTROPY_MATCHED_LEVELS_H_
#define CORE_ENTROPY_MATCHED_LEVELS_H_

#include <optional>
#include <span>

#include "core/entropy/symbol_column.h"

namespace fusion::core {

// Two sensors of one quantity get different edges when one had an outage, or only says whether a
// threshold is passed. Then neither seems to fix the other's level.
//
// This quantises the parent's `readings` again, so that on the rows that both have at this lag its
// levels are as frequent as the child's. It gives nothing where they already are.
std::optional<SymbolColumn> MatchLevels(const SymbolColumn& child, const SymbolColumn& parent,
                                        std::span<const double> readings, int lag);

}  // namespace fusion::core

#endif  // CORE_ENTROPY_MATCHED_LEVELS_H_
