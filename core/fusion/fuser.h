#ifndef CORE_FUSION_FUSER_H_
#define CORE_FUSION_FUSER_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/fusion/calibration/mean_labels.h"
#include "core/fusion/families/experts.h"
#include "core/fusion/families/input_builder.h"
#include "core/fusion/presets.h"
#include "core/fusion/reporting/corrector.h"
#include "core/fusion/reporting/grader.h"
#include "core/fusion/reporting/limits.h"
#include "core/fusion/reporting/scorecard.h"
#include "core/fusion/screening/covariate_screen.h"
#include "core/fusion/screening/reference_screen.h"
#include "core/fusion/transform.h"
#include "core/model/decided_step.h"
#include "core/model/pending_step.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"
#include "fusion/v1/explanation.pb.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Turns a group's steps into decisions, and learns from their labels. Deterministic: the same calls
// give the same bits, with or without const calls, or a Save and a Load, between them. All settings
// that it is given are resolved. Not thread-safe.
class Fuser {
 public:
  explicit Fuser(const v1::GroupSettings& settings);
  Fuser(const Fuser&) = delete;
  Fuser& operator=(const Fuser&) = delete;

  // Refuses a state that is damaged, or that does not fit these sensors.
  static absl::StatusOr<std::unique_ptr<Fuser>> Load(const v1::GroupSettings& settings,
                                                     const SensorNames& names,
                                                     const state::v1::Fuser& state);
  void Save(state::v1::Fuser* state) const;

  // Takes new settings of the same kind and preset, and keeps what was learned. Where it cannot, it
  // says why and changes nothing. The caller then adds anew each name whose role has changed.
  absl::Status Reconfigure(const v1::GroupSettings& settings);

  // A newcomer takes a free slot, or the next one. A reset is a removal and an addition.
  void AddSensor(SensorId id);
  void AddCovariate(SensorId id, absl::string_view name);
  // Also for a covariate.
  void RemoveSensor(SensorId id);

  // The slot has no value from the step after `time` until it is resumed, which says nothing of its
  // sensor.
  void Pause(SensorId id, Nanos time);
  void Resume(SensorId id, Nanos time);
  // For a fuser that has moved to another group: the scorecard starts again, and no sensor is
  // silent yet.
  void Transplant();

  // Takes the selected sensors, in the order of their selection.
  void UseSelection(std::span<const SensorId> selected);

  // Is called for every step, also those with fewer values than the quorum, or none. When the
  // decision has a value, `pending` is overwritten with what its label will need.
  Decision Decide(const Step& reported, PendingStep* pending);

  // Scores what was said at an earlier step. Steps come in any order, each at most once. The
  // readings of slots that have changed hands since then are already missing in it.
  // `repeated` says that one label was given to a range of steps.
  void Learn(const PendingStep& published, double reported_label, bool repeated = false);
  // The same for a label that is the mean over these steps.
  void LearnMean(std::span<const PendingStep* const> steps, double reported_mean);

  // Sensors are in the order of their slots. Their `entropy_bits` and `selected` are left unset.
  v1::Reputation Reputation(const SensorNames& names) const;
  // Only the `state` of Reputation, one byte per slot. It is unspecified where there is no sensor,
  // and for one that became an outlier only at the step of time `now`, since one wild reading is no
  // news.
  void SensorStates(Nanos now, std::string* states) const;
  // Only the `reason` of Reputation.
  std::string StateReason(SensorId id) const;
  bool DoubtsReference() const { return reference_.doubted(); }
  // Sets one entry for each reading: what the sensor's correction now makes of it, or NaN.
  void Correct(std::span<const double> readings, std::vector<double>* corrected) const;
  // The readings of slots that have changed hands since the step are already missing in it.
  v1::Explanation Explain(const Decision& decision, DecidedStep step, bool newest,
                          const SensorNames& names, const v1::Reputation& reputation) const;
  // Absent until a label has come.
  std::optional<v1::Reference> DescribeReference() const;
  // Only the `weight` of Reputation, one per slot, for a fraction of the work.
  std::vector<float> SensorWeights() const;
  v1::Scorecard DescribeScorecard(const SensorNames& names) const {
    return scorecard_.Describe(names);
  }
  // Why decisions are made in their present mode, for people.
  std::string ModeReason() const { return combiner_->ModeReason(); }
  int SensorCount() const { return sensors_.SensorCount(); }
  int ExpertCount() const { return experts_.table().Count(sensors_.SensorCount()); }
  int FaultySensorCount() const { return sensors_.FaultyCount(); }
  const v1::GroupSettings& settings() const { return settings_; }
  // They hold what was said at the step that was last decided or learned from.
  const Experts& experts() const { return experts_; }
  // Each one's share of the decisions lately, by place.
  std::vector<double> ExpertShares() const;
  // An estimate that depends on the state alone, and so is the same after a Load.
  size_t MemoryBytes() const;

 private:
  // The stages of Decide.
  Screen::Needs ScreenNeeds() const;
  Decision Complete(const StepInputs& step, const Screened& screened, const Answer& answer);
  void Record(const Step& step, const Screened& screened, const Decision& decision, double centre,
              PendingStep* pending) const;
  void LearnWithoutLabel(const Step& step, const Screened& screened);

  // The stages of Learn.
  bool CanScore(const PendingStep& pending, double label) const;
  // Returns whether the label is to be learned: it is believed, and not held out.
  bool Score(const PendingStep& pending, const Recalled& recalled, double label, bool repeated);
  bool Believes(const PendingStep& pending, const Recalled& recalled, double label, bool repeated);
  // `doubt` is an error that the label itself may have, which the intervals must allow for.
  void Teach(const PendingStep& pending, Recalled& recalled, double label, double doubt);
  LabelledStep RecallPredictions(const PendingStep& pending, const Recalled& recalled,
                                 double label);
  void Calibrate(Recalled& recalled, double label);

  bool ComparesLabels() const { return preset_.screens && !kind_.classes; }
  FamilyContext Context() const;
  // Passes the settings on to the parts that do not read them themselves.
  void Configure();
  // Follows the coming or going of a sensor.
  void ResetSlot(SensorId id);
  void Rearrange() { combiner_->Follow(experts_.Arrange()); }
  absl::Status LoadParts(const SensorNames& names, const state::v1::Fuser& state);

  v1::GroupSettings settings_;
  const Kind& kind_;
  const Preset& preset_;

  // What is known. Each part may refer to those before it.
  SensorTable sensors_;
  Calibrator calibrator_;
  LabelHistory labels_;
  Base base_;

  Transform transform_;
  std::unique_ptr<Screen> screen_;
  CovariateScreen covariate_screen_;
  ReferenceScreen reference_;
  MeanLabels mean_labels_;
  InputBuilder inputs_;
  Experts experts_;
  std::unique_ptr<Combiner> combiner_;
  std::unique_ptr<Output> output_;
  Limits limits_;
  Corrector corrector_{limits_};
  Grader grader_;
  Scorecard scorecard_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FUSER_H_
