#ifndef CORE_FUSION_FAMILIES_EXPERTS_H_
#define CORE_FUSION_FAMILIES_EXPERTS_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/families/expert_table.h"
#include "core/fusion/families/family.h"
#include "core/fusion/families/features.h"
#include "core/fusion/families/record_layout.h"
#include "core/fusion/math/aligned_vector.h"
#include "core/model/pending_step.h"

namespace fusion::core {

// A group's families, and what their experts say at the step in hand.
class Experts {
 public:
  // `mixers` names the answers that the combiner keeps with each step. With none, nothing that was
  // said is kept, and a label finds every expert asked again.
  Experts(const FamilyContext& context, std::span<const char* const> mixers);

  // Lays the experts out anew, after making and dropping families as the settings list them.
  // Returns the former table.
  ExpertTable Arrange();
  // Whether the table still suits the sensors and the base.
  bool Fits() const {
    return table_.Fits(context_.sensors.slots(), context_.base.sensors()) &&
           !features_->MustFollow();
  }
  // For when a slot is given to a newcomer, or given up. The table may then no longer fit.
  void Forget(SensorId id) {
    if (reads_features_) features_->Forget(id);
  }

  void Predict(const StepInputs& step);
  // Asks the experts that are made from the steady mixer's answer, and holds them to the bounds.
  void Correct(const StepInputs& step, double steady);
  // `shift` is the answer less the step's centre.
  void Record(float shift, PendingStep* pending) const;

  // Brings back what was said at an earlier step, and sets its covariates.
  void Recall(const PendingStep& pending, LabelledStep* step);
  // Returns whether Arrange is due.
  bool Learn(const LabelledStep& step);

  bool IsSensor(SensorId id) const {
    return id < context_.sensors.slots() && context_.sensors.IsSensor(id);
  }
  const ExpertTable& table() const { return table_; }
  // One per place of the table, as offsets from the step's centre.
  std::span<float> predictions() { return std::span(said_).first(table_.size()); }
  std::span<const float> predictions() const { return std::span(said_).first(table_.size()); }
  // One per mixer, and padded.
  std::span<float> mixtures() {
    return std::span(said_).subspan(table_.first_mixer(), kernels::Padded(mixers_.size()));
  }
  // What the expert at this place says, in full precision if its family can tell. It is awake.
  double Evaluate(int place, const StepInputs& step) const;

  // One per place: a number where the expert would predict from the sound sensors, and else NaN.
  kernels::AlignedVector<float> Awake() const;
  // Passes on the shares of the group experts, one for each of ExpertTable::group_experts.
  void AttributeGroupExperts(std::span<const double> shares, Attribution* attribution) const;
  std::string Describe(const Expert& expert, const SensorNames& names) const;

  size_t MemoryBytes() const;
  void Save(state::v1::Fuser* state) const;
  // Only on new experts. It arranges them.
  absl::Status Load(const state::v1::Fuser& state);

 private:
  bool records() const { return !mixers_.empty(); }
  bool IsListed(v1::Family family) const;
  Predictions PredictionsOf(int family) {
    return {table_, table_.families()[family], said_.data()};
  }
  std::span<float> FeatureNotes() {
    return std::span(said_).subspan(table_.first_feature_note(), table_.feature_notes().size());
  }
  // Returns whether there was a change to follow.
  bool FollowFeatures(std::span<const ColumnSource> sources);

  // Always there. It is made anew, in the same place, while no family reads it.
  std::optional<Features> features_;
  bool reads_features_ = false;
  // The regressions have replaced the stacks in the default. A group that was stored with stacks
  // keeps them until the regressions answer, which is never if its labels have stopped.
  bool keeps_stacks_ = false;
  FamilyContext context_;
  std::span<const char* const> mixers_;
  // In the order of the table's.
  std::vector<std::unique_ptr<Family>> families_;
  // The families that correct the steady answer, and those that a label finds asked again.
  std::vector<int> correcting_;
  std::vector<int> asked_again_;
  ExpertTable table_;
  RecordLayout layout_;
  kernels::AlignedVector<float> said_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_EXPERTS_H_
