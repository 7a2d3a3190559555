#ifndef CORE_PIPELINE_H_
#define CORE_PIPELINE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "core/selection/selector.h"
#include "core/step_recorder.h"
#include "core/stream/label_matcher.h"
#include "core/stream/roster.h"
#include "core/weight_trail.h"
#include "fusion/v1/group.pb.h"

namespace fusion::state::v1 {
class Pipeline;
}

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

  // Decides the next step, which is later than the last. See Step for `values` and `held`, and
  // LabelMatcher::EndStep for `on_grid`.
  const Decision& Decide(Nanos time, std::span<const double> values, std::span<const uint8_t> held,
                         bool on_grid);
  // A sensor that has been silent for `retire_after_steps`.
  std::optional<SensorId> NextToRetire() const;

  // Forgets that there were steps from `time` on, and keeps what they taught. The next step may
  // then be earlier than those. Returns how far the newest step that is left reaches.
  Nanos Rewind(Nanos time);

  // False if a newer selection is in force.
  bool Adopt(const v1::Selection& selection);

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
  size_t MemoryBytes() const;

  void Save(state::v1::Pipeline* state) const;
  // Only on a new pipeline.
  absl::Status Load(const v1::GroupSettings& settings, const state::v1::Pipeline& state);

 private:
  // Gives a slot of the roster to the fuser and the selector, as a sensor or as a covariate.
  void Enter(SensorId id);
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
  Decision decision_;
  int64_t steps_ = 0;
  uint64_t selections_ = 0;
  // At the newest step.
  int64_t longest_silence_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_PIPELINE_H_
