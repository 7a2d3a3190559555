#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/fusion/families/family.h"
#include "core/fusion/families/residual_corrector.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Experts made from the labels themselves: the newest, their mean, and the steady answer corrected
// by its recent errors.
class LabelFamily final : public Family {
 public:
  LabelFamily(const FamilyContext& context, ResidualCorrector::Options options, bool steady_mean)
      : labels_(context.labels), steady_mean_(steady_mean), corrector_(options) {}

  ExpertNames Name() override {
    ExpertNames names = {
        .needs_labels = true,
        .of_group = {{.name = "corrected decision", .finalist = true, .corrects_steady = true},
                     {.name = "newest label"},
                     {.name = "moved label", .finalist = true, .corrects_steady = true},
                     {.name = "mean label", .role = steady_mean_ ? Role::kSummary : Role::kNone}}};
    for (int i = 0; i < corrector_.inputs(); ++i) {
      names.notes.push_back(absl::StrCat("corrector input/", i));
    }
    return names;
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    predictions.Set(kNewest, labels_.newest() - step.centre);
    predictions.Set(kMean, labels_.mean() - step.centre);
  }

  void Correct(const StepInputs& step, double steady, Predictions predictions) override {
    if (!predictions.Has(kCorrected) || !std::isfinite(steady + step.consensus)) return;
    const ResidualCorrector::Inputs inputs =
        corrector_.Observe(steady, step.centre + step.consensus, labels_.newest());
    std::copy_n(inputs.begin(), corrector_.inputs(), predictions.notes().begin());
    predictions.Set(kCorrected, corrector_.Correct(steady, inputs) - step.centre);
    predictions.Set(kMoved, steady + corrector_.newest_residual() - step.centre);
  }

  bool Learn(const LabelledStep& step, Predictions said) override {
    const auto sane = [](float input) { return std::abs(input) <= 4 * kLargestValue; };
    if (!said.Has(kCorrected) || step.label_age < 0 || std::isnan(step.steady) ||
        !std::ranges::all_of(said.notes(), sane)) {
      return false;
    }
    ResidualCorrector::Inputs inputs = {};
    std::ranges::copy(said.notes(), inputs.begin());
    corrector_.Learn(step.steady, inputs, step.label, step.newest);
    return false;
  }

  // They rest on no sensor, except through the steady mixer.
  void Attribute(int /*group_expert*/, double /*share*/,
                 Attribution* /*attribution*/) const override {}

  size_t MemoryBytes() const override { return corrector_.MemoryBytes(); }

  void Save(state::v1::Fuser* state) const override {
    corrector_.Save(state->mutable_adaptive()->mutable_refiner());
  }

  absl::Status Load(const state::v1::Fuser& state) override {
    return state.adaptive().has_refiner() ? corrector_.Load(state.adaptive().refiner())
                                          : absl::OkStatus();
  }

 private:
  // Indexes of its group experts.
  enum { kCorrected, kNewest, kMoved, kMean };

  const LabelHistory& labels_;
  bool steady_mean_;
  ResidualCorrector corrector_;
};

}  // namespace

std::unique_ptr<Family> NewLabelFamily(const FamilyContext& context) {
  // The base rate is a fair guess at a probability, but a frozen measurement is never one. And a
  // probability is meant to jump, where a measurement's jump makes its past no guide.
  const bool probability = context.settings.kind() == v1::KIND_DETECTION;
  const ResidualCorrector::Options options = {.half_life = context.memories.residual_corrector,
                                              .reads_consensus = probability,
                                              .clips_inputs = !probability};
  return std::make_unique<LabelFamily>(context, options, /*steady_mean=*/probability);
}

}  // namespace fusion::core
