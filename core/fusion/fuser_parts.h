#ifndef CORE_FUSION_FUSER_PARTS_H_
#define CORE_FUSION_FUSER_PARTS_H_

#include <memory>
#include <vector>

#include "core/fusion/experts/base.h"
#include "core/fusion/fuser.h"
#include "core/fusion/methods/method.h"
#include "core/fusion/outputs/error_window.h"
#include "core/fusion/outputs/tally.h"
#include "core/fusion/sensors/fleet.h"
#include "core/fusion/sensors/track_record.h"

namespace fusion::core {

// What a Fuser is made of, kept out of the header that every user of a group includes.
struct Fuser::Parts {
  explicit Parts(const v1::GroupSettings& resolved);

  // Passes `settings` on to the parts that do not read it themselves.
  void Configure();
  absl::Status Load(const SensorNames& names, const state::v1::Fuser& state);
  // Follows the coming or going of a sensor.
  void ResetSlot(SensorId id);

  // Whether reputations are against labels. With too few, or stale ones, the consensus stands in.
  bool GradesByLabels() const;
  const TrackRecord& record() const {
    return GradesByLabels() ? against_labels : against_consensus;
  }

  void AddInterval(const Screened& screened, Decision* decision) const;
  void AddAlarm(Decision* decision);

  v1::GroupSettings settings;
  Fleet fleet;
  Base base;
  std::unique_ptr<Method> method;
  TrackRecord against_labels;
  TrackRecord against_consensus;
  Tally tally;
  ErrorWindow errors;
  ErrorWindow coasting_errors;
  double normal_half_width = 0;
  bool alarm = false;

  std::vector<double> recalled;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FUSER_PARTS_H_
