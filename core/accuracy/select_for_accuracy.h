#ifndef CORE_ACCURACY_SELECT_FOR_ACCURACY_H_
#define CORE_ACCURACY_SELECT_FOR_ACCURACY_H_

#include <atomic>

#include "absl/status/statusor.h"
#include "core/accuracy/labelled_sample.h"
#include "fusion/v1/selection.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Adds, one at a time, the sensor that lowers the held-out error most for its cost. It takes
// max_selected sensors if the budget allows. Without that setting, it takes the fewest that come
// within 1% of the least error that it found. Of the settings, which are resolved, it reads
// max_selected, pin, exclude, costs and budget.
//
// It refuses too few labels with FAILED_PRECONDITION, and gives up with CANCELLED soon after
// `cancel` turns true.
absl::StatusOr<v1::Selection> SelectForAccuracy(const LabelledSample& sample,
                                                const v1::GroupSettings& settings,
                                                const std::atomic<bool>& cancel);

}  // namespace fusion::core

#endif  // CORE_ACCURACY_SELECT_FOR_ACCURACY_H_
