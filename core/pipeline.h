#ifndef CORE_PIPELINE_H_
#define CORE_PIPELINE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/corrected_columns.h"
#include "core/journal/journal.h"
#include "core/newest_step.h"
#include "core/selection/selector.h"
#include "core/step_recorder.h"
#include "core/stream/label_matcher.h"
#include "core/stream/roster.h"
#include "core/timeline.h"
#include "core/weight_trail.h"
#include "fusion/v1/explanation.pb.h"
#include "fusion/v1/group.pb.h"

namespace fusion::state::v1 {
class Model;
class Pipeline;
}  // namespace fusion::state::v1

namespace fusion::core {

class Fuser;

// What happens to a step once it is whole, and to its label: the method itself, with no thought of
// how either arrived. All settings that it is given are resolved. Not thread-safe.
class Pipeline {
 public:
  struct Options {
    // Run selection within the step at which it falls due, for programs that have no worker.
    bool select_inline = false;
    // Optional. It must outlive the pipeline.
    StepRecorder* recorder = nullptr;
    // In place of a recorder, and without one no label can be corrected. See MemoryArchive.
    Archive* archive = nullptr;
  };

  Pipeline(const v1::GroupSettings& settings, Options options, DropCounts* dropped);
  ~Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  // Keeps what was learned. Where it cannot, it says why and changes nothing.
  absl::Status Reconfigure(const v1::GroupSettings& settings);

  SensorId AddSensor(absl::string_view name);
  void RemoveSensor(SensorId id);
  void ResetSensor(SensorId id);
  // Not for a covariate, and to a name that the group does not have.
  void RenameSensor(SensorId id, const std::string& name);
  // Its values are dropped until it is resumed, or until a step at or after `until` unless that is
  // 0.
  void PauseSensor(SensorId id, Nanos until);
  void ResumeSensor(SensorId id);

  // Decides the next step, which is later than the last. See Step for `values` and `held`, and
  // LabelMatcher::EndStep for `on_grid`.
  const Decision& Decide(Nanos time, std::span<const double> values, std::span<const uint8_t> held,
                         bool on_grid);
  // Adds the corrected readings of each later step to `reply`, until it is called with null.
  void CollectCorrected(v1::CorrectedReadings* reply);
  // A sensor that has been silent for `retire_after_steps`.
  std::optional<SensorId> NextToRetire() const;

  // Forgets that there were steps from `time` on, and keeps what they taught. The next step may
  // then be earlier than those. Returns how far the newest step that is left reaches.
  Nanos Rewind(Nanos time);

  // False if a newer selection is in force.
  bool Adopt(const v1::Selection& selection);

  // See corrections.h.
  absl::StatusOr<state::v1::Corrections> PlanCorrections(
      std::span<const std::optional<Label>> replacements) const;
  // Whether nothing that they rest on has changed since they were planned.
  bool IsCurrent(const state::v1::Corrections& corrections) const;
  absl::Status Correct(const state::v1::Corrections& corrections);
  // See v1::Group::correctable_from_ns.
  Nanos CorrectableFrom() const { return journal_.CorrectableFrom(Now()); }

  // Leaves the settings unset.
  void Export(state::v1::Model* model) const;
  // Takes a model that was learned under `learned_under`, and goes on under `settings`. Its own
  // sensors that the model lacks stay as newcomers. Where it cannot, it says why and changes
  // nothing.
  absl::Status Import(const state::v1::Model& model, const v1::GroupSettings& learned_under,
                      const v1::GroupSettings& settings);

  // Adds an event to the timeline, at the newest step.
  void Note(Timeline::Event event);

  const Timeline& timeline() const { return timeline_; }
  const Journal& journal() const { return journal_; }
  LabelMatcher& labels() { return labels_; }
  const LabelMatcher& labels() const { return labels_; }
  const Roster& roster() const { return roster_; }
  const SensorNames& names() const { return roster_.names(); }
  const Selector& selector() const { return *selector_; }
  int64_t steps() const { return steps_; }
  // Of the newest step. Its time is 0 before the first.
  const Decision& decision() const { return decision_; }

  // Fills in the counters, the decision and the scorecard.
  void Describe(v1::Group* group) const;
  v1::Reputation Reputation() const;
  v1::WeightHistory WeightHistory() const;
  // Of the newest step. Nothing before the first, or after a rewind, an import or an upgrade until
  // the next.
  std::optional<v1::Explanation> Explain() const;
  // Of a step from the history.
  v1::Explanation Explain(const Decision& decision, DecidedStep step) const;
  size_t MemoryBytes() const;

  void Save(state::v1::Pipeline* state) const;
  // Only on a new pipeline.
  absl::Status Load(const v1::GroupSettings& settings, const state::v1::Pipeline& state);

 private:
  // Gives a slot of the roster to the fuser and the selector, as a sensor or as a covariate.
  void Enter(SensorId id);
  // Changes the fuser, and writes that down. Only new settings can be refused.
  absl::Status Change(Journal::Entry entry);
  void ChangeSlot(Journal::Entry::Kind kind, SensorId id);
  // Ends the pauses that have run out by `time`, and blanks the values of the others.
  void ApplyPauses(Nanos time, std::span<const double>& values, std::span<const uint8_t>& held);
  Journal::Moment Now() const { return {steps_, decision_.time, names().slots()}; }
  // See DecideStep.
  int64_t Lead() const { return imported_steps_ - imported_at_; }
  void Learn(std::span<PendingStep* const> steps, const Label& label);
  void SampleWeights(const Step& step);
  void SelectNow();

  Options options_;
  int64_t retire_after_steps_;
  Roster roster_;
  std::unique_ptr<Fuser> fuser_;
  std::unique_ptr<Selector> selector_;
  LabelMatcher labels_;
  WeightTrail trail_;
  Timeline timeline_;
  Journal journal_;
  Decision decision_;
  NewestStep newest_;
  std::optional<CorrectedColumns> corrected_;
  int64_t steps_ = 0;
  uint64_t selections_ = 0;
  // See state::v1::Pipeline.
  int64_t imported_at_ = 0;
  int64_t imported_steps_ = 0;
  // At the newest step.
  int64_t longest_silence_ = 0;
  // Scratch space for a step with paused sensors.
  std::vector<double> unpaused_values_;
  std::vector<uint8_t> unpaused_held_;
};

}  // namespace fusion::core

#endif  // CORE_PIPELINE_H_
