#include "core/fusion/combining/fresh_mixer.h"

#include <algorithm>
#include <string>

#include "core/fusion/tuning.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {

FreshMixer::FreshMixer(const ExpertTable& table)
    : table_(table),
      blends_{Hedge(Hedge::Charge::kGradient, tuning::kRecentMixerHalfLife),
              Hedge(Hedge::Charge::kGradient, tuning::kLastingMixerHalfLife)},
      weights_(tuning::kFreshMixing) {
  Follow(ExpertTable());
}

void FreshMixer::Follow(const ExpertTable& before) {
  const std::vector<int> places = FormerPlaces(before.Identities(), table_.Identities());
  for (Hedge& blend : blends_) blend.weights().Rearrange(places);
  FindMembers();
}

void FreshMixer::FindMembers() {
  std::vector<std::string> names = {kNames[kSteady]};
  names.insert(names.end(), kNames.begin(), kNames.begin() + kBlends);
  correction_places_.clear();
  for (int i = 0; i < std::ssize(table_.group_experts()); ++i) {
    const GroupExpert& expert = table_.group_experts()[i].expert;
    if (!expert.finalist) continue;
    correction_places_.push_back(table_.first_group_expert() + i);
    names.emplace_back(expert.name);
  }
  list_.resize(names.size());
  weights_.UseMembers(std::move(names));
}

void FreshMixer::Gather(std::span<const float> predictions, std::span<const float> mixtures,
                        std::span<float> list) const {
  list[0] = mixtures[kSteady];
  auto entry = std::copy_n(mixtures.begin(), kBlends, list.begin() + 1);
  for (const int place : correction_places_) *entry++ = predictions[place];
}

void FreshMixer::Reset(int place) {
  for (Hedge& blend : blends_) blend.weights().Reset(place);
}

void FreshMixer::RestartRates() {
  for (Hedge& blend : blends_) blend.RestartRate();
  weights_.Restart();
}

float FreshMixer::Mix(std::span<const float> predictions, std::span<float> mixtures) {
  for (int i = 0; i < kBlends; ++i) mixtures[i] = blends_[i].Mix(predictions);
  Gather(predictions, mixtures, list_);
  return weights_.Mix(list_);
}

void FreshMixer::Learn(const StepLoss& loss, std::span<const float> predictions,
                       std::span<const float> mixtures, float played, double lateness) {
  for (int i = 0; i < kBlends; ++i) blends_[i].Learn(loss, predictions, {}, mixtures[i], 1);
  Gather(predictions, mixtures, list_);
  weights_.Learn(loss, list_, played, lateness);
}

double FreshMixer::AddShares(std::span<const float> awake, double share,
                             std::span<double> shares) const {
  std::vector<float> list(list_.size());
  Gather(awake, std::array<float, kNames.size()>(), list);
  const std::vector<double> members = weights_.Shares(list);
  for (int i = 0; i < kBlends; ++i) {
    const std::vector<double> own = blends_[i].weights().Shares(awake);
    for (size_t place = 0; place < own.size(); ++place) {
      shares[place] += share * members[1 + i] * own[place];
    }
  }
  for (size_t i = 0; i < correction_places_.size(); ++i) {
    shares[correction_places_[i]] += share * members[1 + kBlends + i];
  }
  return share * members[0];
}

size_t FreshMixer::MemoryBytes() const {
  return sizeof(float) * 2 * kBlends * table_.size() + weights_.MemoryBytes();
}

void FreshMixer::Save(state::v1::AdaptiveMethod* state) const {
  for (std::string& identity : table_.Identities()) state->add_experts(std::move(identity));
  for (const Hedge& blend : blends_) blend.Save(state->add_first_level());
  weights_.Save(state->mutable_fresh_weights());
}

absl::Status FreshMixer::Load(const state::v1::AdaptiveMethod& state) {
  // Format 1 has two other sets of weights before these.
  const int first = state.first_level_size() - kBlends;
  if (first < 0) return absl::DataLossError("a set of weights is missing");
  FindMembers();
  const std::vector<std::string> experts(state.experts().begin(), state.experts().end());
  const std::vector<int> places = FormerPlaces(experts, table_.Identities());
  for (int i = 0; i < kBlends; ++i) {
    FUSION_RETURN_IF_ERROR(
        blends_[i].Load(state.first_level(first + i), state.experts_size(), places));
  }
  return weights_.Load(state.fresh_weights());
}

}  // namespace fusion::core
