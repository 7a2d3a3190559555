#include "core/fusion/combining/steady_mixer.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "core/fusion/tuning.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

std::vector<std::string> GroupIdentities(const ExpertTable& table) {
  std::vector<std::string> identities;
  for (const ExpertTable::GroupPlace& place : table.group_experts()) {
    identities.emplace_back(place.expert.name);
  }
  identities.resize(kernels::Padded(identities.size()));
  return identities;
}

}  // namespace

SteadyMixer::SteadyMixer(const ExpertTable& table)
    : table_(table),
      models_(tuning::kModelMixing),
      summaries_(Hedge::Charge::kLoss, tuning::kLastingMixerHalfLife) {
  Follow(ExpertTable());
}

void SteadyMixer::Follow(const ExpertTable& before) {
  summaries_.weights().Rearrange(FormerPlaces(GroupIdentities(before), GroupIdentities(table_)));
  FindMembers();
}

void SteadyMixer::FindMembers() {
  model_indexes_.clear();
  summary_indexes_.clear();
  std::vector<std::string> names;
  for (int i = 0; i < std::ssize(table_.group_experts()); ++i) {
    const GroupExpert& expert = table_.group_experts()[i].expert;
    if (expert.role == Role::kSummary) summary_indexes_.push_back(i);
    if (expert.role != Role::kModel && expert.role != Role::kBoundedModel) continue;
    model_indexes_.push_back(i);
    names.emplace_back(expert.name);
  }
  names.emplace_back("summaries");
  said_.resize(names.size());
  excess_.resize(names.size());
  models_.UseMembers(std::move(names));
  list_.assign(kernels::Padded(table_.group_experts().size()), kernels::kAsleep);
  losses_.resize(list_.size());
}

void SteadyMixer::RestartRates() {
  models_.Restart();
  summaries_.RestartRate();
}

bool SteadyMixer::GatherModels(std::span<const float> predictions, std::vector<float>* list) const {
  bool any = false;
  for (size_t i = 0; i < model_indexes_.size(); ++i) {
    (*list)[i] = predictions[table_.first_group_expert() + model_indexes_[i]];
    any |= !std::isnan((*list)[i]);
  }
  return any;
}

void SteadyMixer::GatherSummaries(std::span<const float> predictions, Floats* list) const {
  for (const int i : summary_indexes_) (*list)[i] = predictions[table_.first_group_expert() + i];
}

SteadyMixer::Spread SteadyMixer::FindSpread() {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (size_t i = 0; i < model_indexes_.size(); ++i) {
    if (std::isnan(said_[i]) || IsBounded(i)) continue;
    ++count;
    sum += said_[i];
    squares += double{said_[i]} * said_[i];
  }
  Spread spread;
  if (count > 0) spread.variance = std::max(0.0, (squares - sum * sum / count) / count);
  if (const double apart = said_.back() - sum / count; !std::isnan(apart)) {
    spread.summary_square = apart * apart;
  }
  disagreement_ = std::sqrt(spread.variance);
  return spread;
}

float SteadyMixer::Mix(std::span<const float> predictions, Bounds labels) {
  disagreement_ = 0;
  GatherSummaries(predictions, &list_);
  said_.back() = summaries_.Mix(list_);
  if (!GatherModels(predictions, &said_)) return said_.back();

  const Spread spread = FindSpread();
  const auto unusual = [this](double square, double usual) {
    if (models_.labels() < tuning::kWarmUp) return 0.0;
    return tuning::kDisagreementLoss * (square - tuning::kUsualDisagreements * usual);
  };
  double outside = HUGE_VAL;
  for (size_t i = 0; i < model_indexes_.size(); ++i) {
    if (std::isnan(said_[i]) || IsBounded(i)) continue;
    const float excess = std::max({0.0F, labels.low - said_[i], said_[i] - labels.high});
    outside = std::min<double>(outside, excess);
  }
  const double of_models = unusual(spread.variance, usual_.variance);
  for (size_t i = 0; i < model_indexes_.size(); ++i) {
    excess_[i] = IsBounded(i) ? outside * outside : of_models;
  }
  excess_.back() =
      tuning::kXS * std::max(0.0, unusual(spread.summary_square, usual_.summary_square)) +
      tuning::kXM * std::max(0.0, of_models);
  if (tuning::kXOff) said_.back() = kernels::kAsleep;
  return models_.Mix(said_, excess_);
}

void SteadyMixer::Learn(const StepLoss& loss, std::span<const float> predictions, float played,
                        double run_length) {
  disagreement_ = 0;
  GatherSummaries(predictions, &list_);
  said_.back() = summaries_.Mix(list_);
  loss.OfEach(list_, losses_);
  // Who led through one run of errors says little about the next.
  summaries_.Learn(loss, list_, losses_, kernels::kAsleep, run_length);
  if (!GatherModels(predictions, &said_) || std::isnan(played)) return;

  models_.Learn(loss, said_, played, 0);
  const Spread spread = FindSpread();
  const double share =
      1 / static_cast<double>(std::min(models_.labels(), tuning::kUsualDisagreementLabels));
  usual_.variance += share * (spread.variance - usual_.variance);
  usual_.summary_square += share * (spread.summary_square - usual_.summary_square);
}

void SteadyMixer::AddShares(std::span<const float> awake, double share,
                            std::span<double> shares) const {
  const std::span<double> of_group = shares.subspan(table_.first_group_expert());
  if (std::vector<float> list(said_.size()); GatherModels(awake, &list)) {
    const std::vector<double> own = models_.Shares(list);
    for (size_t i = 0; i < model_indexes_.size(); ++i)
      of_group[model_indexes_[i]] += share * own[i];
    share *= own.back();
  }
  Floats list(list_.size(), kernels::kAsleep);
  GatherSummaries(awake, &list);
  const std::vector<double> own = summaries_.weights().Shares(list);
  for (const int i : summary_indexes_) of_group[i] += share * own[i];
}

void SteadyMixer::Save(state::v1::AdaptiveMethod* state) const {
  for (std::string& identity : GroupIdentities(table_)) state->add_finalists(std::move(identity));
  summaries_.Save(state->add_second_level());
  models_.Save(state->mutable_model_weights());
  state->set_usual_model_variance(usual_.variance);
  state->set_usual_summary_square(usual_.summary_square);
}

absl::Status SteadyMixer::Load(const state::v1::AdaptiveMethod& state) {
  if (state.second_level().empty()) return absl::DataLossError("a set of weights is missing");
  FindMembers();
  usual_ = {state.usual_model_variance(), state.usual_summary_square()};
  FUSION_RETURN_IF_ERROR(models_.Load(state.model_weights()));
  const std::vector<std::string> saved(state.finalists().begin(), state.finalists().end());
  return summaries_.Load(*state.second_level().rbegin(), state.finalists_size(),
                         FormerPlaces(saved, GroupIdentities(table_)));
}

}  // namespace fusion::core
