#include "core/fusion/methods/mixers.h"

#include <algorithm>
#include <cmath>

#include "core/fusion/methods/credit.h"
#include "core/model/errors.h"
#include "fusion/state/v1/fuser.pb.h"

namespace fusion::core {
namespace {

using Charge = Hedge::Charge;

// Half-lives.
constexpr double kRecentLabels = 300;
constexpr double kLastingLabels = 20000;

Mixers::Finalists Masked(const Mixers::Finalists& finalists, const Mixers::Finalists& mask) {
  Mixers::Finalists masked;
  for (size_t i = 0; i < masked.size(); ++i) masked[i] = finalists[i] + mask[i];
  return masked;
}

std::vector<std::string> FinalistIdentities() {
  std::vector<std::string> identities;
  identities.reserve(Mixers::Finalists().size());
  for (const SummaryRule& rule : kSummaryRules) identities.emplace_back(rule.name);
  identities.insert(identities.end(),
                    {"recent leader", "lasting leader", "recent blend", "lasting blend", "steady"});
  identities.resize(Mixers::Finalists().size());
  return identities;
}

}  // namespace

Mixers::Mixers(bool detection)
    : first_level_{Hedge(Charge::kLoss, kRecentLabels), Hedge(Charge::kLoss, kLastingLabels),
                   Hedge(Charge::kGradient, kRecentLabels),
                   Hedge(Charge::kGradient, kLastingLabels)},
      top_(Charge::kBoth, kLastingLabels / 2),
      steady_(Charge::kLoss, kLastingLabels) {
  const std::vector<int> all_new(steady_mask_.size(), -1);
  top_.weights().Rearrange(all_new);
  steady_.weights().Rearrange(all_new);
  steady_mask_.fill(kernels::kAsleep);
  top_mask_.fill(0);
  for (int i = 0; i < kSummaries; ++i) {
    if (kSummaryRules[i].steady) steady_mask_[i] = 0;
    // The others reach the second level through the mixers. Beside them, so many that are nearly
    // the same would outvote the few that know more.
    const bool regression = kSummaryRules[i].family == v1::FAMILY_STACK || i == kRefined;
    if (!regression && i != kMeans + int{kNewestShifted}) top_mask_[i] = kernels::kAsleep;
  }
  // The base rate is a fair guess at a probability, but a frozen measurement is never one.
  if (detection) steady_mask_[kMeanLabel] = 0;
}

void Mixers::Rearrange(std::span<const int> former_places) {
  for (Hedge& hedge : first_level_) hedge.weights().Rearrange(former_places);
}

void Mixers::Reset(int expert) {
  for (Hedge& hedge : first_level_) hedge.weights().Reset(expert);
}

void Mixers::RestartRates() {
  for (Hedge& hedge : first_level_) hedge.RestartRate();
  top_.RestartRate();
  steady_.RestartRate();
}

float Mixers::MixSteady(const Finalists& finalists) const {
  return steady_.Mix(Masked(finalists, steady_mask_));
}

float Mixers::Mix(std::span<const float> offers, Finalists* finalists) const {
  for (int i = 0; i < kFirstLevel; ++i) (*finalists)[kSummaries + i] = first_level_[i].Mix(offers);
  return top_.Mix(Masked(*finalists, top_mask_));
}

void Mixers::Learn(const StepLoss& loss, std::span<const float> offers, const Finalists& finalists,
                   float played, double run_length) {
  losses_.resize(offers.size());
  loss.OfEach(offers, losses_);
  for (int i = 0; i < kFirstLevel; ++i) {
    first_level_[i].Learn(loss, offers, losses_, finalists[kSummaries + i], 1);
  }
  Finalists losses;
  loss.OfEach(finalists, losses);
  // Who led through one run of errors says little about the next. The steady mixer allows for that
  // in full, and the second level in part, since it must also follow a real change.
  const double caution = std::sqrt(std::sqrt(run_length));
  top_.Learn(loss, Masked(finalists, top_mask_), Masked(losses, top_mask_), played, caution);
  steady_.Learn(loss, Masked(finalists, steady_mask_), Masked(losses, steady_mask_),
                finalists[kSteady], run_length);
}

std::vector<double> Mixers::Shares(std::span<const float> awake, int summaries_at,
                                   bool steady) const {
  Finalists finalists;
  finalists.fill(kernels::kAsleep);
  std::copy_n(awake.begin() + summaries_at, kSummaries, finalists.begin());
  std::fill(finalists.begin() + kSummaries, finalists.begin() + kFinalists, 0);
  std::vector<double> top(finalists.size());
  top[kSteady] = 1;
  if (!steady) top = AwakeShares(top_.weights().values(), Masked(finalists, top_mask_));
  const std::vector<double> slow =
      AwakeShares(steady_.weights().values(), Masked(finalists, steady_mask_));

  std::vector<double> shares(awake.size());
  for (int i = 0; i < kSummaries; ++i) shares[summaries_at + i] = top[i] + top[kSteady] * slow[i];
  for (int mixer = 0; mixer < kFirstLevel && !steady; ++mixer) {
    const std::vector<double> own = AwakeShares(first_level_[mixer].weights().values(), awake);
    for (size_t i = 0; i < own.size(); ++i) shares[i] += top[kSummaries + mixer] * own[i];
  }
  return shares;
}

void Mixers::Save(state::v1::AdaptiveMethod* state) const {
  for (const Hedge& hedge : first_level_) hedge.Save(state->add_first_level());
  for (std::string& identity : FinalistIdentities()) state->add_finalists(std::move(identity));
  top_.Save(state->add_second_level());
  steady_.Save(state->add_second_level());
}

absl::Status Mixers::Load(const state::v1::AdaptiveMethod& state,
                          std::span<const int> former_places) {
  if (state.first_level_size() != kFirstLevel || state.second_level_size() != 2) {
    return absl::DataLossError("a set of weights is missing");
  }
  for (int i = 0; i < kFirstLevel; ++i) {
    FUSION_RETURN_IF_ERROR(
        first_level_[i].Load(state.first_level(i), state.experts_size(), former_places));
  }
  const std::vector<std::string> saved(state.finalists().begin(), state.finalists().end());
  const std::vector<int> places = FormerPlaces(saved, FinalistIdentities());
  FUSION_RETURN_IF_ERROR(top_.Load(state.second_level(0), state.finalists_size(), places));
  return steady_.Load(state.second_level(1), state.finalists_size(), places);
}

}  // namespace fusion::core
