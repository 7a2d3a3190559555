// Turns a table and its settings into what the algorithms take.

#ifndef CORE_SELECTION_PREPARATION_H_
#define CORE_SELECTION_PREPARATION_H_

#include <deque>
#include <map>
#include <span>
#include <vector>

#include "core/entropy/symbol_column.h"
#include "core/selection/search.h"
#include "core/selection/select_sensors.h"
#include "fusion/v1/selection.pb.h"

namespace fusion::core {

// How many steps a run reads.
int WindowStepsOf(const SelectionInput& input);

// The last steps of each sensor. It views the input that it was made from.
struct QuantisedWindow {
  std::vector<SymbolColumn> columns;
  std::vector<std::span<const double>> readings;
  // Holds the readings of sensors that began late, after the gaps that stand for that.
  std::deque<std::vector<double>> padded;
};

// It stops early if the search is cancelled.
QuantisedWindow QuantiseWindow(const SelectionInput& input, int steps, const Search& search);

// The limits and the thresholds of the settings, without any sensor.
Search SearchLimits(const v1::SelectionSettings& settings);

// Enters each sensor into `search` as pinned or as a candidate, those that are selected now first.
// Returns the others, with the reason why they take no part.
std::map<int, v1::DropReason> EnterSensors(const SelectionInput& input,
                                           const std::vector<SymbolColumn>& columns,
                                           Search& search);

}  // namespace fusion::core

#endif  // CORE_SELECTION_PREPARATION_H_
