#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/fusion/families/family.h"
#include "core/fusion/families/features.h"
#include "core/fusion/math/forest.h"
#include "core/fusion/math/sample.h"
#include "core/fusion/math/tree_grower.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Two small forests, for what is not linear. That on the label cannot leave the labels' range, and
// so is safe when the inputs go wild. That on the residuals of a line follows the line beyond it.
//
// The trees are grown again in turn, at most one at a step or a label, so there is never a whole
// fit to wait for or to store half done.
class TreeFamily final : public Family {
 public:
  explicit TreeFamily(const FamilyContext& context)
      : features_(*context.features),
        sample_(std::ssize(features_.columns())),
        random_(context.settings.seed()) {}

  ExpertNames Name() override {
    return {.needs_labels = true,
            .reads_features = true,
            .of_group = {{.name = "trees", .role = Role::kModel},
                         {.name = "line and trees", .role = Role::kModel}}};
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    // A sensor's removal takes trees along, also after the labels have stopped.
    if (const int tree = MissingTree(); tree >= 0 && ready()) Grow(tree);
    const std::span<const double> row = features_.row();
    if (!ready() || row.empty()) return;
    row_.assign(row.begin(), row.end());
    row_[0] = kernels::kAsleep;
    const auto set = [&](int forest, double baseline) {
      if (forests_[forest].empty()) return;
      const double value = features_.Answer(baseline + forests_[forest].Predict(row_));
      predictions.Set(forest, value - step.centre);
    };
    set(kOnLabel, 0);
    if (line_.solved()) set(kOnResiduals, line_.Predict(row));
  }

  bool Learn(const LabelledStep& /*step*/, Predictions /*said*/) override {
    if (features_.row().empty()) return false;
    sample_.Add(features_.row(), &random_);
    if (sample_.seen() < std::max(next_growth_, tuning::kRowsToAnswer / 2)) return false;
    const int tree = static_cast<int>(turn_++ % kAllTrees);
    if (tree == 0) features_.Solve(tuning::kTreesLine, &line_);
    Grow(tree);
    const double round = std::min(tuning::kForestGrowth * static_cast<double>(sample_.seen()),
                                  tuning::kLongestForestRound);
    next_growth_ = sample_.seen() + 1 + static_cast<uint64_t>(round / kAllTrees);
    return false;
  }

  void FollowFeatures(std::span<const ColumnSource> sources) override {
    sample_.Rearrange(sources);
    for (Forest& forest : forests_) forest.Rearrange(sources);
    line_ = {};
    if (turn_ > 0) features_.Solve(tuning::kTreesLine, &line_);
  }

  bool ready() const override {
    return features_.IsReady() && turn_ > 0 &&
           2 * sample_.seen() >= std::min(features_.rows_learned(), 2 * tuning::kRowsToTakeOver);
  }

  void Attribute(int group_expert, double share, Attribution* attribution) const override {
    std::vector<double> sizes(features_.columns().size());
    if (group_expert == kOnLabel) {
      forests_[kOnLabel].CountSplits(sizes);
    } else {
      for (int i = 0; i < std::ssize(line_.slopes); ++i) {
        sizes[i] = std::abs(line_.slopes[i]) * features_.moments().Deviation(i);
      }
    }
    features_.Attribute(sizes, share, attribution);
  }

  size_t MemoryBytes() const override {
    return sample_.MemoryBytes() + forests_[0].MemoryBytes() + forests_[1].MemoryBytes();
  }

  void Save(state::v1::Fuser* state) const override {
    state::v1::Trees& saved = *state->mutable_adaptive()->mutable_trees();
    sample_.Save(saved.mutable_sample());
    for (const Forest& forest : forests_) forest.Save(saved.add_forests());
    line_.Save(saved.mutable_line());
    saved.set_random(random_.state());
    saved.set_turn(turn_);
    saved.set_next_growth(next_growth_);
  }

  absl::Status Load(const state::v1::Fuser& state) override {
    const int columns = std::ssize(features_.columns());
    sample_ = Sample(columns);
    if (!state.adaptive().has_trees()) return absl::OkStatus();
    const state::v1::Trees& saved = state.adaptive().trees();
    FUSION_RETURN_IF_ERROR(sample_.Load(saved.sample()));
    if (saved.forests_size() != std::ssize(forests_) || (saved.turn() > 0 && sample_.size() == 0)) {
      return absl::DataLossError("its trees are incomplete");
    }
    for (int i = 0; i < saved.forests_size(); ++i) {
      FUSION_RETURN_IF_ERROR(forests_[i].Load(saved.forests(i), columns));
    }
    random_ = Random(saved.random());
    turn_ = saved.turn();
    next_growth_ = saved.next_growth();
    return line_.Load(saved.line(), columns);
  }

 private:
  // Indexes of the forests, and of the group experts.
  enum { kOnLabel, kOnResiduals };
  // Trees are counted across the forests, which take turns.
  static constexpr int kAllTrees = 2 * Forest::kTrees;

  int MissingTree() const {
    for (int tree = 0; tree < kAllTrees; ++tree) {
      if (!forests_[tree % 2].Has(tree / 2)) return tree;
    }
    return -1;
  }

  void Grow(int tree) {
    columns_.clear();
    columns_.reserve(features_.columns().size());
    for (int i = 0; i < std::ssize(features_.columns()); ++i) {
      // Trees find products for themselves.
      const bool product = features_.columns()[i].kind == FeatureColumn::Kind::kProduct;
      if (!product && features_.IsUsable(i)) columns_.push_back(i);
    }
    const LinearModel* baseline = tree % 2 == kOnResiduals ? &line_ : nullptr;
    // All groups of a thread share this working memory.
    thread_local TreeGrower grower;
    forests_[tree % 2].Replace(tree / 2, grower.Grow(sample_, baseline, columns_, &random_));
  }

  const Features& features_;
  Sample sample_;
  std::array<Forest, 2> forests_;
  LinearModel line_;
  Random random_;
  // How many trees have been grown in their turn, and at how many rows the next is due.
  uint64_t turn_ = 0;
  uint64_t next_growth_ = 0;

  std::vector<int> columns_;
  std::vector<float> row_;
};

}  // namespace

std::unique_ptr<Family> NewTreeFamily(const FamilyContext& context) {
  return std::make_unique<TreeFamily>(context);
}

}  // namespace fusion::core
