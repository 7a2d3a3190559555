// How data format 1 laid out what a step said. Directories of that format are read for ever, so
// nothing here may change.

#ifndef CORE_MODEL_FORMAT1_H_
#define CORE_MODEL_FORMAT1_H_

#include <array>
#include <cstddef>
#include <span>

#include "core/model/step_record.h"

namespace fusion::core {

// The experts that speak for the whole group, in the order of their places.
inline constexpr std::array<const char*, 27> kFormat1Experts = {"mean",
                                                                "mean of newest_shifted",
                                                                "mean of recent_shifted",
                                                                "mean of shifted",
                                                                "mean of recent_fitted",
                                                                "mean of fitted",
                                                                "median",
                                                                "median of newest_shifted",
                                                                "median of recent_shifted",
                                                                "median of shifted",
                                                                "median of recent_fitted",
                                                                "median of fitted",
                                                                "maximum",
                                                                "minimum",
                                                                "consensus",
                                                                "consensus of fitted",
                                                                "pooled",
                                                                "recent stack",
                                                                "stack",
                                                                "tamed recent stack",
                                                                "tamed stack",
                                                                "discriminant",
                                                                "cautious discriminant",
                                                                "corrected decision",
                                                                "newest label",
                                                                "moved label",
                                                                "mean label"};

// Reads the `finalists` of a step with so many readings. They may have any shape.
StepRecord ReadFormat1Record(std::span<const float> words, size_t readings);

// Of PendingStep::rows.
const Keys& Format1RowKeys();

}  // namespace fusion::core

#endif  // CORE_MODEL_FORMAT1_H_
