#ifndef CORE_FUSION_SCREENING_REFERENCE_SCREEN_H_
#define CORE_FUSION_SCREENING_REFERENCE_SCREEN_H_

#include <cstdint>

#include "core/fusion/screening/health.h"
#include "core/fusion/screening/label_history.h"
#include "core/fusion/screening/screen.h"
#include "core/fusion/screening/sensor_table.h"
#include "core/model/pending_step.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::state::v1 {
class Reference;
}

namespace fusion::core {

// Screens the labels as a sensor is screened, against the calibrated sensors of their own steps.
// What it is given must outlive it.
//
// A reference that repeats one value while the sensors move away is stuck until it moves. One that
// suddenly contradicts all sensors is an outlier, but only for a while, since it may be the sensors
// that have shifted.
class ReferenceScreen {
 public:
  ReferenceScreen(const SensorTable& sensors, const LabelHistory& labels)
      : sensors_(sensors), labels_(labels) {}

  // Where labels cannot be `compared` with the sensors, only the filter's range applies.
  void Configure(const ReadingFilter& filter, bool compared);

  // Is called for each step that is decided.
  void NoteStep() { ++idle_steps_; }
  // `repeated` says that one label was given to many steps, so that it is no sign of a frozen one.
  bool Believes(const PendingStep& step, const Recalled& recalled, double label, bool repeated);

  // Whether labels are being refused, and whether that is for a conflict with the sensors.
  bool doubted() const;
  bool in_conflict() const { return doubted() && health_.fault == Fault::kFarFromPeers; }
  // Whether any label has come.
  bool heard() const { return labels_.count() > 0 || doubted_labels_ > 0; }
  v1::Reference Describe() const;

  void Save(state::v1::Reference* state) const;
  void Load(const state::v1::Reference& state);

 private:
  Fault Judge(const PendingStep& step, const Recalled& recalled, double label, bool repeated);
  bool IsStuck(double label, double residual);
  bool IsInConflict(const PendingStep& step, const Recalled& recalled, double label) const;
  // Whether a conflict has gone on for so long that it is a real change.
  bool HasLasted(int64_t step, bool sudden) const;
  void NoteResidual(double residual, bool after_conflict);

  const SensorTable& sensors_;
  const LabelHistory& labels_;
  ReadingFilter filter_;
  bool compared_ = false;

  // Its `spikes` are the labels in a row that were out of range or in conflict, and its deviations
  // are from the sensors.
  Health health_;
  uint64_t doubted_labels_ = 0;
  // How many steps have been decided since a label came.
  uint64_t idle_steps_ = 0;
  // The step of the last label, and the time of the newest one's.
  int64_t last_step_ = 0;
  Nanos newest_time_ = 0;
  // The last label, and what the sensors said at its step.
  double last_label_ = 0;
  double last_anchor_ = 0;
  int64_t conflict_step_ = 0;
  bool sudden_ = false;

  // Of the label less the anchor: its largest size lately, a mean over a few labels, half the mean
  // square of its steps, its last value, and its size when the label last changed.
  double peak_ = 0;
  double recent_ = 0;
  double jitter_ = 0;
  double last_residual_ = 0;
  double at_change_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_REFERENCE_SCREEN_H_
