// Moves decisions between their struct and their two messages.

#ifndef CORE_MODEL_DECISIONS_H_
#define CORE_MODEL_DECISIONS_H_

#include <span>
#include <vector>

#include "core/model/step.h"
#include "fusion/v1/decision.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

v1::Decision ToMessage(const Decision& decision);
Decision FromMessage(const v1::Decision& message);

// Appends `decisions` to the columns that a group of this kind has.
void AppendColumns(std::span<const Decision> decisions, v1::Kind kind,
                   v1::DecisionColumns* columns);

using QuantileColumns = google::protobuf::RepeatedPtrField<v1::QuantileColumn>;
// Appends a decision's quantiles to columns that have `row` entries, and reads them back.
void AppendQuantiles(std::span<const Quantile> quantiles, int row, QuantileColumns* columns);
std::vector<Quantile> QuantilesAt(const QuantileColumns& columns, int row);

// Entry `row`, which must be below times_ns_size(). A column that is too short reads as absent.
Decision FromColumns(const v1::DecisionColumns& columns, int row);

}  // namespace fusion::core

#endif  // CORE_MODEL_DECISIONS_H_
