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
  std::vector<std::string> names = {"summaries"};
  for (int i = 0; i < std::ssize(table_.group_experts()); ++i) {
    const GroupExpert& expert = table_.group_experts()[i].expert;
    if (expert.role == Role::kSummary) summary_indexes_.push_back(i);
    if (expert.role != Role::kModel) continue;
    model_indexes_.push_back(i);
    names.emplace_back(expert.name);
  }
  said_.resize(names.size());
  excess_.resize(names.size());
  votes_.resize(names.size());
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
    (*list)[1 + i] = predictions[table_.first_group_expert() + model_indexes_[i]];
    any |= !std::isnan((*list)[1 + i]);
  }
  return any;
}

void SteadyMixer::GatherSummaries(std::span<const float> predictions, Floats* list) const {
  for (const int i : summary_indexes_) (*list)[i] = predictions[table_.first_group_expert() + i];
}

double SteadyMixer::ModelsDeviation() const {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const float value : std::span(said_).subspan(1)) {
    if (std::isnan(value)) continue;
    ++count;
    sum += value;
    squares += double{value} * value;
  }
  return std::sqrt(std::max(0.0, (squares - sum * sum / count) / count));
}

// Each member counts by its inverse loss, so poor models do not outvote a good one. The summaries
// count as the poorest, since they can be flawless until the sensors fail.
size_t SteadyMixer::MedianMember() {
  double fewest = HUGE_VAL;
  for (size_t i = 0; i < said_.size(); ++i) {
    votes_[i] = 1 / models_.UsualLoss(i);
    if (!std::isnan(said_[i])) fewest = std::min(fewest, votes_[i]);
  }
  votes_[0] = fewest;
  // The median is the member with the least weighted distance from the others.
  size_t median = 0;
  double least = HUGE_VAL;
  for (size_t i = 0; i < said_.size(); ++i) {
    if (std::isnan(said_[i])) continue;
    double distance = 0;
    for (size_t j = 0; j < said_.size(); ++j) {
      if (!std::isnan(said_[j])) distance += votes_[j] * std::abs(double{said_[i]} - said_[j]);
    }
    if (distance < least) {
      least = distance;
      median = i;
    }
  }
  return median;
}

float SteadyMixer::Mix(std::span<const float> predictions) {
  disagreement_ = 0;
  GatherSummaries(predictions, &list_);
  said_[0] = summaries_.Mix(list_);
  if (!GatherModels(predictions, &said_)) return said_[0];
  disagreement_ = ModelsDeviation();
  if (models_.labels() < tuning::kWarmUp) return models_.Mix(said_);

  const size_t median = MedianMember();
  for (size_t i = 0; i < said_.size(); ++i) {
    const double distance = said_[i] - said_[median];
    const double usual = tuning::kUsualDisagreements * models_.UsualSquare(i, median);
    excess_[i] = tuning::kDisagreementLoss * (distance * distance - usual);
  }
  return models_.Mix(said_, excess_);
}

void SteadyMixer::Learn(const StepLoss& loss, std::span<const float> predictions, float played,
                        double run_length) {
  disagreement_ = 0;
  GatherSummaries(predictions, &list_);
  said_[0] = summaries_.Mix(list_);
  loss.OfEach(list_, losses_);
  // Who led through one run of errors says little about the next.
  summaries_.Learn(loss, list_, losses_, kernels::kAsleep, run_length);
  if (!GatherModels(predictions, &said_) || std::isnan(played)) return;

  models_.Learn(loss, said_, played, 0);
  disagreement_ = ModelsDeviation();
}

void SteadyMixer::AddShares(std::span<const float> awake, double share,
                            std::span<double> shares) const {
  const std::span<double> of_group = shares.subspan(table_.first_group_expert());
  if (std::vector<float> list(said_.size()); GatherModels(awake, &list)) {
    const std::vector<double> own = models_.Shares(list);
    for (size_t i = 0; i < model_indexes_.size(); ++i) {
      of_group[model_indexes_[i]] += share * own[1 + i];
    }
    share *= own[0];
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
}

absl::Status SteadyMixer::Load(const state::v1::AdaptiveMethod& state) {
  if (state.second_level().empty()) return absl::DataLossError("a set of weights is missing");
  FindMembers();
  FUSION_RETURN_IF_ERROR(models_.Load(state.model_weights()));
  const std::vector<std::string> saved(state.finalists().begin(), state.finalists().end());
  return summaries_.Load(*state.second_level().rbegin(), state.finalists_size(),
                         FormerPlaces(saved, GroupIdentities(table_)));
}

}  // namespace fusion::core
