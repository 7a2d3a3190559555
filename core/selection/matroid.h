// The structure of an entropy vector. Entry i of one is for the subset whose members are the bits
// of i, so its size is a power of two.

#ifndef CORE_SELECTION_MATROID_H_
#define CORE_SELECTION_MATROID_H_

#include <span>

#include "fusion/v1/selection.pb.h"

namespace fusion::core {

// By how much the vector fails to be zero for the empty set, monotone and submodular. It checks the
// elemental inequalities (Yeung, 2002), which imply all others.
double WorstPolymatroidBreach(std::span<const double> entropy_bits);

// Fills in all but the names of the sensors.
v1::EntropyVector AnalyseEntropyVector(std::span<const double> entropy_bits);

}  // namespace fusion::core

#endif  // CORE_SELECTION_MATROID_H_
