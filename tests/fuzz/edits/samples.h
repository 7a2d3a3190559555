// Valid messages for the fuzzers to start from.

#ifndef TESTS_FUZZ_EDITS_SAMPLES_H_
#define TESTS_FUZZ_EDITS_SAMPLES_H_

#include "core/group.h"

namespace fusion::fuzz {

// Each of a variant's three low bits picks one of two: the kind, the preset, and frames or
// readings. The rest picks what a measurement has: plain numbers, a covariate, angles or running
// totals.
inline constexpr int kVariants = 32;

// With buffers so small that a few requests fill them.
v1::GroupSettings SampleSettings(int variant);

// Request number `turn`, from 0: a few steps of four sensors, with labels that are prompt, late
// or a mean, or that replace or retract another.
v1::IngestRequest SampleRequest(int variant, int turn);
core::Nanos SampleArrival(int turn);

// Calls every query, and aborts unless the answers can be sent.
void QueryAll(const core::Group& group);

}  // namespace fusion::fuzz

#endif  // TESTS_FUZZ_EDITS_SAMPLES_H_
