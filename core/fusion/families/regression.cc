#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/fusion/families/family.h"
#include "core/fusion/families/features.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Ridge regressions of the label on the features, which differ in their penalties. No one penalty
// suits all data: the signal may be a small difference of large readings, or slopes may only fit a
// passing drift.
class RegressionFamily final : public Family {
 public:
  RegressionFamily(const FamilyContext& context, std::span<const tuning::Regression> regressions)
      : features_(*context.features), regressions_(regressions), lines_(regressions.size()) {}

  ExpertNames Name() override {
    ExpertNames names = {.needs_labels = true, .reads_features = true};
    for (const tuning::Regression& regression : regressions_) {
      names.of_group.push_back({.name = regression.name, .role = Role::kModel});
    }
    return names;
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    if (!ready() || features_.row().empty()) return;
    for (int i = 0; i < std::ssize(lines_); ++i) {
      const LinearModel& line = lines_[i];
      if (!line.solved()) continue;
      double value = features_.Answer(line.Predict(features_.row()));
      if (const double credence = regressions_[i].credence; credence > 0) {
        value = Discriminant(value, features_.Label(line.target_mean), line.explained, credence);
      }
      predictions.Set(i, value - step.centre);
    }
  }

  bool Learn(const LabelledStep& /*step*/, Predictions /*said*/) override {
    if (features_.rows_learned() >= next_solve_ && features_.rows_learned() > 0) Solve();
    return false;
  }

  void FollowFeatures(std::span<const ColumnSource> /*sources*/) override {
    std::ranges::fill(lines_, LinearModel());
    if (features_.rows_learned() > 0) Solve();
  }

  bool ready() const override { return features_.IsReady(); }

  void Attribute(int group_expert, double share, Attribution* attribution) const override {
    std::vector<double> influences = lines_[group_expert].slopes;
    for (int i = 0; i < std::ssize(influences); ++i) {
      influences[i] = std::abs(influences[i]) * features_.moments().Deviation(i);
    }
    features_.Attribute(influences, share, attribution);
  }

  size_t MemoryBytes() const override {
    return lines_.size() * features_.columns().size() * sizeof(double);
  }

  void Save(state::v1::Fuser* state) const override {
    state::v1::Regressions& saved = *state->mutable_adaptive()->mutable_regressions();
    for (const LinearModel& line : lines_) line.Save(saved.add_lines());
    saved.set_next_solve(next_solve_);
  }

  absl::Status Load(const state::v1::Fuser& state) override {
    if (!state.adaptive().has_regressions()) return absl::OkStatus();
    const state::v1::Regressions& saved = state.adaptive().regressions();
    if (saved.lines_size() != std::ssize(lines_)) {
      return absl::DataLossError("a regression is missing");
    }
    for (int i = 0; i < saved.lines_size(); ++i) {
      FUSION_RETURN_IF_ERROR(lines_[i].Load(saved.lines(i), std::ssize(features_.columns())));
    }
    next_solve_ = saved.next_solve();
    return absl::OkStatus();
  }

 private:
  void Solve() {
    for (size_t i = 0; i < lines_.size(); ++i) features_.Solve(regressions_[i], &lines_[i]);
    const uint64_t rows = features_.rows_learned();
    next_solve_ = rows + std::min<uint64_t>(1 + rows * tuning::kRegressionGrowth,
                                            tuning::kLongestRegressionWait);
  }

  const Features& features_;
  std::span<const tuning::Regression> regressions_;
  std::vector<LinearModel> lines_;
  uint64_t next_solve_ = 0;
};

}  // namespace

std::unique_ptr<Family> NewRegressionFamily(const FamilyContext& context) {
  if (context.settings.kind() == v1::KIND_DETECTION) {
    return std::make_unique<RegressionFamily>(context, tuning::kDetectionRegressions);
  }
  return std::make_unique<RegressionFamily>(context, tuning::kMeasurementRegressions);
}

}  // namespace fusion::core
