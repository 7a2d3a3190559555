#ifndef CORE_GROUP_WRITE_H_
#define CORE_GROUP_WRITE_H_

#include "core/model/step.h"
#include "core/stream/intake_rules.h"
#include "core/stream/refusal.h"
#include "fusion/state/v1/journal.pb.h"
#include "fusion/state/v1/stream.pb.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::core {

// One request while a group applies it: how it arrived, and its reply so far.
struct GroupWrite {
  // A time of 0 asks for that of the arrival.
  Nanos Stamped(Nanos time) const { return time == 0 ? arrival : time; }

  Nanos arrival;
  IntakeRules rules;
  // The daemon is at its limit of memory, so no sensor may join.
  bool memory_full;
  // Empty unless it is a remote write.
  const state::v1::SeriesTable& series;
  v1::IngestResponse& response;
  RefusalList refusals;
  // Null unless it has labels with `replace`.
  const state::v1::Corrections* corrections = nullptr;
  // They could not be made.
  bool corrections_failed = false;
};

}  // namespace fusion::core

#endif  // CORE_GROUP_WRITE_H_
