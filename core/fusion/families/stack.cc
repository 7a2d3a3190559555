#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/fusion/families/family.h"
#include "core/fusion/math/ridge.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Ridge regressions of the label on the base, with a short and a long memory (stacking: Breiman,
// 1996). The pooled estimate is one more input, which speaks for the sensors outside the base, and
// tells what a missing sensor would have read. Each kind of group adds two variants.
class StackFamily : public Family {
 public:
  explicit StackFamily(const FamilyContext& context)
      : context_(context),
        ridges_{Ridge(context.memories.recent_stack, 1), Ridge(context.memories.lasting_stack, 1)} {
  }

  ExpertNames Name() override {
    DropThoseOutsideTheBase();
    const std::array<GroupExpert, 2> variants = Variants();
    return {.needs_labels = true,
            .of_group = {{.name = "recent stack", .finalist = true},
                         {.name = "stack", .role = Role::kSummary, .finalist = true},
                         variants[0],
                         variants[1]},
            .reads = {"median of fitted"}};
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    if (!predictions.Has(kLasting) || std::isnan(step.pooled)) return;
    FillInputs(step.values, step.pooled);
    const double lasting = ridges_[kLasting].Predict(inputs_);
    predictions.Set(kRecent, ridges_[kRecent].Predict(inputs_) - step.centre);
    predictions.Set(kLasting, lasting - step.centre);
    const double median = step.centre + predictions.Read(0);
    const std::array<double, 2> variants =
        PredictVariants(step, lasting, std::isnan(median) ? step.pooled : median);
    for (int i = 0; i < 2; ++i) predictions.Set(kFirstVariant + i, variants[i] - step.centre);
  }

  bool Learn(const LabelledStep& step, Predictions said) override {
    if (!said.Has(kLasting)) return false;
    if (sensors_.size() < context_.base.sensors().size()) AdmitCalibratedSensors();
    const double pooled = context_.domain.Clamp(context_.calibrator.Pooled(step.inputs.values));
    if (sensors_.empty() || std::isnan(pooled)) return false;
    FillInputs(step.inputs.values, pooled);
    for (Ridge& ridge : ridges_) ridge.Learn(inputs_, step.label);
    return false;
  }

  bool ready() const override { return ridges_[kRecent].solved(); }

  void Attribute(int group_expert, double share, Attribution* attribution) const override {
    const bool steady = group_expert < kFirstVariant
                            ? group_expert == kLasting
                            : Variants()[group_expert - kFirstVariant].role == Role::kSummary;
    const Ridge& ridge = ridges_[steady ? kLasting : kRecent];
    std::vector<double> influences(context_.sensors.slots());
    for (size_t i = 0; i < sensors_.size(); ++i) influences[sensors_[i]] = ridge.Influence(i + 1);
    attribution->Divide(ridge.Influence(0), context_.calibrator.PooledWeights(), influences);
    attribution->InProportion(share, influences);
  }

  size_t MemoryBytes() const override { return ridges_.size() * ridges_[0].MemoryBytes(); }

  void Save(state::v1::Fuser* state) const override {
    state::v1::Stacks* stacks = state->mutable_adaptive()->mutable_stacks();
    stacks->mutable_sensors()->Assign(sensors_.begin(), sensors_.end());
    for (const Ridge& ridge : ridges_) ridge.Save(stacks->add_ridges());
  }

  absl::Status Load(const state::v1::Fuser& state) override {
    if (!state.adaptive().has_stacks()) return absl::OkStatus();
    const state::v1::Stacks& stacks = state.adaptive().stacks();
    sensors_.assign(stacks.sensors().begin(), stacks.sensors().end());
    std::vector<SensorId> sorted = sensors_;
    std::sort(sorted.begin(), sorted.end());
    if (!std::ranges::includes(context_.base.sensors(), sorted) ||
        stacks.ridges_size() != std::ssize(ridges_)) {
      return absl::DataLossError("its stacks do not fit the base");
    }
    for (int i = 0; i < stacks.ridges_size(); ++i) {
      FUSION_RETURN_IF_ERROR(ridges_[i].Load(stacks.ridges(i), stacks.sensors_size() + 1));
    }
    return absl::OkStatus();
  }

 protected:
  // Indexes of the ridges, and of the group experts.
  enum { kRecent, kLasting, kFirstVariant };

  // A steady variant rests on the lasting ridge, and another on the recent one.
  virtual std::array<GroupExpert, 2> Variants() const = 0;
  // `lasting` is the lasting ridge's prediction, and `median` that of the calibrated sensors.
  virtual std::array<double, 2> PredictVariants(const StepInputs& step, double lasting,
                                                double median) = 0;

  FamilyContext context_;
  // Input 0 is the pooled estimate, and input i + 1 is sensors_[i].
  std::vector<SensorId> sensors_;
  std::array<Ridge, 2> ridges_;
  std::vector<double> inputs_;

 private:
  void DropThoseOutsideTheBase() {
    for (int i = static_cast<int>(sensors_.size()) - 1; i >= 0; --i) {
      if (std::ranges::binary_search(context_.base.sensors(), sensors_[i])) continue;
      sensors_.erase(sensors_.begin() + i);
      for (Ridge& ridge : ridges_) ridge.RemoveInput(i + 1);
    }
  }

  void AdmitCalibratedSensors() {
    for (const SensorId id : context_.base.sensors()) {
      const Calibration& calibration = context_.calibrator[id];
      if (calibration.lasting().count() < LineFit::kPointsForGain ||
          std::ranges::count(sensors_, id) > 0) {
        continue;
      }
      sensors_.push_back(id);
      for (Ridge& ridge : ridges_) ridge.AddInput(calibration.ReadingAt(0), calibration.gain());
    }
  }

  void FillInputs(std::span<const double> values, double pooled) {
    inputs_.resize(sensors_.size() + 1);
    inputs_[0] = pooled;
    for (size_t i = 0; i < sensors_.size(); ++i) {
      const double value = values[sensors_[i]];
      inputs_[i + 1] =
          std::isnan(value)
              ? Domain::Reals().Clamp(context_.calibrator[sensors_[i]].ReadingAt(pooled))
              : value;
    }
  }
};

// A sensor that is starting to fail gets past screening for a while, and a regression would pass
// its error on in full. So both are also asked with readings clipped to what the others suggest.
class MeasurementStacks final : public StackFamily {
 public:
  using StackFamily::StackFamily;

 private:
  std::array<GroupExpert, 2> Variants() const override {
    return {{{.name = "tamed recent stack", .finalist = true},
             {.name = "tamed stack", .role = Role::kSummary, .finalist = true}}};
  }

  std::array<double, 2> PredictVariants(const StepInputs& step, double /*lasting*/,
                                        double median) override {
    inputs_[0] = median;
    for (size_t i = 0; i < sensors_.size(); ++i) {
      const Calibration& calibration = context_.calibrator[sensors_[i]];
      const double usual = calibration.ReadingAt(median);
      const double room = tuning::kClippedScatters * calibration.scatter();
      const double value = step.values[sensors_[i]];
      inputs_[i + 1] = std::isnan(value) ? usual : std::clamp(value, usual - room, usual + room);
    }
    return {ridges_[kRecent].Predict(inputs_), ridges_[kLasting].Predict(inputs_)};
  }
};

// The lasting line is also turned into a probability. See Ridge::Probability.
class DetectionStacks final : public StackFamily {
 public:
  using StackFamily::StackFamily;

 private:
  std::array<GroupExpert, 2> Variants() const override {
    return {{{.name = "discriminant", .role = Role::kSummary, .finalist = true},
             {.name = "cautious discriminant", .role = Role::kSummary, .finalist = true}}};
  }

  std::array<double, 2> PredictVariants(const StepInputs& /*step*/, double lasting,
                                        double /*median*/) override {
    return {ridges_[kLasting].Probability(lasting, 1),
            ridges_[kLasting].Probability(lasting, tuning::kCautiousCredence)};
  }
};

}  // namespace

std::unique_ptr<Family> NewStackFamily(const FamilyContext& context) {
  if (context.settings.kind() == v1::KIND_DETECTION) {
    return std::make_unique<DetectionStacks>(context);
  }
  return std::make_unique<MeasurementStacks>(context);
}

}  // namespace fusion::core
