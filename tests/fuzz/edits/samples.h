// Valid messages for the fuzzers to start from.

#ifndef TESTS_FUZZ_EDITS_SAMPLES_H_
#define TESTS_FUZZ_EDITS_SAMPLES_H_

#include "core/group.h"

namespace fusion::fuzz {

// Each bit of a variant picks one of two: the kind, the preset, and frames or readings.
inline constexpr int kVariants = 8;

// With buffers so small that a few requests fill them.
v1::GroupSettings SampleSettings(int variant);

// Request number `turn`, from 0: a few steps of four sensors, with prompt and late labels.
v1::IngestRequest SampleRequest(int variant, int turn);
core::Nanos SampleArrival(int turn);

// Calls every query, and aborts unless the answers can be sent.
void QueryAll(const core::Group& group);

}  // namespace fusion::fuzz

#endif  // TESTS_FUZZ_EDITS_SAMPLES_H_
