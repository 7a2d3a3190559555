#include "core/fusion/combining/mixers.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/tuning.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

using Charge = Hedge::Charge;

std::vector<std::string> ListIdentities(const ExpertTable& table) {
  std::vector<std::string> identities;
  for (const ExpertTable::GroupPlace& place : table.group_experts())
    identities.emplace_back(place.expert.name);
  identities.insert(identities.end(), table.mixers().begin(), table.mixers().end());
  identities.resize(kernels::Padded(identities.size()));
  return identities;
}

}  // namespace

Mixers::Mixers(const ExpertTable& table)
    : table_(table),
      first_level_{Hedge(Charge::kLoss, tuning::kRecentMixerHalfLife),
                   Hedge(Charge::kLoss, tuning::kLastingMixerHalfLife),
                   Hedge(Charge::kGradient, tuning::kRecentMixerHalfLife),
                   Hedge(Charge::kGradient, tuning::kLastingMixerHalfLife)},
      top_(Charge::kBoth, tuning::kSecondLevelHalfLife),
      steady_(Charge::kLoss, tuning::kLastingMixerHalfLife) {
  Follow(ExpertTable());
}

void Mixers::Follow(const ExpertTable& before) {
  const std::vector<int> places = FormerPlaces(before.Identities(), table_.Identities());
  for (Hedge& hedge : first_level_) hedge.weights().Rearrange(places);
  const std::vector<int> list_places = FormerPlaces(ListIdentities(before), ListIdentities(table_));
  top_.weights().Rearrange(list_places);
  steady_.weights().Rearrange(list_places);
  FindMasks();
}

void Mixers::FindMasks() {
  const size_t experts = table_.group_experts().size();
  const size_t size = kernels::Padded(experts + kNames.size());
  for (Floats* list : {&top_mask_, &steady_mask_, &list_, &list_losses_})
    list->assign(size, kernels::kAsleep);
  for (size_t i = 0; i < experts; ++i) {
    if (table_.group_experts()[i].expert.finalist) top_mask_[i] = 0;
    if (table_.group_experts()[i].expert.steady) steady_mask_[i] = 0;
  }
  std::fill_n(&top_mask_[experts], kNames.size(), 0);
}

void Mixers::Gather(std::span<const float> predictions, std::span<const float> mixtures,
                    const Floats& mask, Floats* list) const {
  const size_t experts = table_.group_experts().size();
  const float* first = &predictions[table_.first_group_expert()];
  float* out = list->data();
  for (size_t i = 0; i < experts; ++i) out[i] = first[i] + mask[i];
  for (size_t i = 0; i < kNames.size(); ++i) {
    out[experts + i] = mixtures.empty() ? kernels::kAsleep : mixtures[i] + mask[experts + i];
  }
}

void Mixers::Reset(int place) {
  for (Hedge& hedge : first_level_) hedge.weights().Reset(place);
}

void Mixers::RestartRates() {
  for (Hedge& hedge : first_level_) hedge.RestartRate();
  top_.RestartRate();
  steady_.RestartRate();
}

float Mixers::MixSteady(std::span<const float> predictions) {
  Gather(predictions, {}, steady_mask_, &list_);
  return steady_.Mix(list_);
}

float Mixers::Mix(std::span<const float> predictions, std::span<float> mixtures) {
  for (int i = 0; i < kFirstLevel; ++i) mixtures[i] = first_level_[i].Mix(predictions);
  Gather(predictions, mixtures, top_mask_, &list_);
  return top_.Mix(list_);
}

void Mixers::Learn(const StepLoss& loss, std::span<const float> predictions,
                   std::span<const float> mixtures, float played, double run_length) {
  losses_.resize(predictions.size());
  loss.OfEach(predictions, losses_);
  for (int i = 0; i < kFirstLevel; ++i)
    first_level_[i].Learn(loss, predictions, losses_, mixtures[i], 1);

  const auto learn_list = [&](Hedge& hedge, const Floats& mask, float answer, double caution) {
    Gather(predictions, mixtures, mask, &list_);
    loss.OfEach(list_, list_losses_);
    hedge.Learn(loss, list_, list_losses_, answer, caution);
  };
  // Who led through one run of errors says little about the next. The steady mixer allows for that
  // in full, and the second level in part, since it must also follow a real change.
  learn_list(top_, top_mask_, played, std::sqrt(std::sqrt(run_length)));
  learn_list(steady_, steady_mask_, mixtures[kSteady], run_length);
}

std::vector<double> Mixers::Shares(std::span<const float> awake, bool steady) const {
  const auto shares_of = [&](const Hedge& hedge, const Floats& mask) {
    Floats list(mask.size(), kernels::kAsleep);
    Gather(awake, std::array<float, kNames.size()>(), mask, &list);
    return hedge.weights().Shares(list);
  };
  const int experts = std::ssize(table_.group_experts());
  std::vector<double> top(top_mask_.size());
  top[experts + kSteady] = 1;
  if (!steady) top = shares_of(top_, top_mask_);
  const std::vector<double> slow = shares_of(steady_, steady_mask_);

  std::vector<double> shares(awake.size());
  for (int i = 0; i < experts; ++i) {
    shares[table_.first_group_expert() + i] = top[i] + top[experts + kSteady] * slow[i];
  }
  for (int mixer = 0; mixer < kFirstLevel && !steady; ++mixer) {
    const std::vector<double> own = first_level_[mixer].weights().Shares(awake);
    for (size_t i = 0; i < own.size(); ++i) shares[i] += top[experts + mixer] * own[i];
  }
  return shares;
}

void Mixers::Save(state::v1::AdaptiveMethod* state) const {
  for (std::string& identity : table_.Identities()) state->add_experts(std::move(identity));
  for (const Hedge& hedge : first_level_) hedge.Save(state->add_first_level());
  for (std::string& identity : ListIdentities(table_)) state->add_finalists(std::move(identity));
  top_.Save(state->add_second_level());
  steady_.Save(state->add_second_level());
}

absl::Status Mixers::Load(const state::v1::AdaptiveMethod& state) {
  if (state.first_level_size() != kFirstLevel || state.second_level_size() != 2) {
    return absl::DataLossError("a set of weights is missing");
  }
  FindMasks();
  const std::vector<std::string> experts(state.experts().begin(), state.experts().end());
  const std::vector<int> places = FormerPlaces(experts, table_.Identities());
  for (int i = 0; i < kFirstLevel; ++i) {
    FUSION_RETURN_IF_ERROR(
        first_level_[i].Load(state.first_level(i), state.experts_size(), places));
  }
  const std::vector<std::string> list(state.finalists().begin(), state.finalists().end());
  const std::vector<int> list_places = FormerPlaces(list, ListIdentities(table_));
  FUSION_RETURN_IF_ERROR(top_.Load(state.second_level(0), state.finalists_size(), list_places));
  return steady_.Load(state.second_level(1), state.finalists_size(), list_places);
}

}  // namespace fusion::core
