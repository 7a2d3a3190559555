#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/fusion/families/family.h"
#include "core/fusion/families/statistics.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

// Uneven blends of the pairs whose means lead. The paper suggests such a finer grid where the
// weight is.
class BlendFamily final : public Family {
 public:
  explicit BlendFamily(const FamilyContext& context) : context_(context) {}

  ExpertNames Name() override {
    const auto in_base = [this](SensorId id) {
      return std::ranges::binary_search(context_.base.sensors(), id);
    };
    std::erase_if(pairs_, [&](const Pair& pair) { return !std::ranges::all_of(pair, in_base); });
    ExpertNames names;
    for (const auto& [major, minor] : pairs_) {
      names.blends.push_back({{major, minor}, {tuning::kBlendShare, 1 - tuning::kBlendShare}});
    }
    return names;
  }

  void Predict(const StepInputs& step, Predictions predictions) override {
    const Pair* pair = pairs_.data();
    for (float& prediction : predictions.blends()) {
      const auto [major, minor] = *pair++;
      prediction = static_cast<float>(tuning::kBlendShare * step.offsets[major] +
                                      (1 - tuning::kBlendShare) * step.offsets[minor]);
    }
  }

  bool Learn(const LabelledStep& step, Predictions said) override {
    const uint64_t count = context_.labels.count();
    const bool due = count >= tuning::kFirstBlendReview &&
                     (std::has_single_bit(count) || count % tuning::kBlendReviewPeriod == 0);
    if (!due) return false;
    const std::vector<Pair> former =
        std::exchange(pairs_, LeadingPairs(said.table(), step.ranking));
    return pairs_ != former;
  }

  std::string Describe(const Expert& expert, const SensorNames& names) const override {
    return absl::StrCat("blend(3/4 ", names.Name(expert.sensors[0]), ", 1/4 ",
                        names.Name(expert.sensors[1]), ")");
  }

  void Save(state::v1::Fuser* state) const override {
    for (const Pair& pair : pairs_) {
      state->mutable_adaptive()->mutable_blends()->Add(pair.begin(), pair.end());
    }
  }

  absl::Status Load(const state::v1::Fuser& state) override {
    const auto& slots = state.adaptive().blends();
    for (int i = 0; i + 1 < slots.size() && pairs_.size() < 2 * tuning::kBlendedPairs; i += 2) {
      pairs_.push_back({static_cast<SensorId>(slots[i]), static_cast<SensorId>(slots[i + 1])});
    }
    return absl::OkStatus();
  }

 private:
  // The sensor with the larger share comes first.
  using Pair = std::array<SensorId, 2>;

  // Each in both orders, sorted.
  static std::vector<Pair> LeadingPairs(const ExpertTable& table, std::span<const float> ranking) {
    // A blend that leads leaves its own pair's mean far behind, so it speaks for that pair.
    std::map<Pair, float> weights;
    for (int place = table.first_group_expert(); place < table.size(); ++place) {
      const Expert expert = table.At(place);
      const absl::string_view rule = expert.rule;
      if (expert.sensors.size() != 2 || (rule != MeanStatistic::kName && rule != "blend")) continue;
      const auto [first, second] = std::minmax(expert.sensors[0], expert.sensors[1]);
      float& weight = weights[{first, second}];
      weight = std::max(weight, ranking[place]);
    }
    std::vector<std::pair<float, Pair>> ranked;
    ranked.reserve(weights.size());
    for (const auto& [pair, weight] : weights) ranked.emplace_back(weight, pair);
    const auto leaders = ranked.begin() + std::min(tuning::kBlendedPairs, ranked.size());
    std::partial_sort(ranked.begin(), leaders, ranked.end(), std::greater<>());
    std::vector<Pair> pairs;
    for (auto leader = ranked.begin(); leader != leaders; ++leader) {
      pairs.insert(pairs.end(), {leader->second, {leader->second[1], leader->second[0]}});
    }
    std::sort(pairs.begin(), pairs.end());
    return pairs;
  }

  FamilyContext context_;
  std::vector<Pair> pairs_;
};

}  // namespace

std::unique_ptr<Family> NewBlendFamily(const FamilyContext& context) {
  return std::make_unique<BlendFamily>(context);
}

}  // namespace fusion::core
