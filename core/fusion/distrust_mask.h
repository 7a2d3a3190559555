// A memo's finalists end with one bit per reading, which says that screening put it to sleep.

#ifndef CORE_FUSION_DISTRUST_MASK_H_
#define CORE_FUSION_DISTRUST_MASK_H_

#include <span>

#include "core/model/memo.h"

namespace fusion::core {

void AppendDistrustMask(std::span<const SensorId> distrusted, Memo* memo);

// Makes those of `values` missing that the mask names. The memo may have any shape.
void ApplyDistrustMask(const Memo& memo, std::span<double> values);

}  // namespace fusion::core

#endif  // CORE_FUSION_DISTRUST_MASK_H_
