// Which experts and sensors the adaptive preset's decisions come from.

#include <algorithm>

#include "core/fusion/methods/adaptive_method.h"
#include "core/fusion/methods/credit.h"

namespace fusion::core {

Shares AdaptiveMethod::Credit() const {
  Shares shares;
  if (mode() == v1::MODE_CONSENSUS) {
    const std::vector<float> trust = fleet_.Trust();
    shares.experts.resize(roster_.size());
    shares.sensors.resize(fleet_.slots());
    CreditSoundSensors(fleet_, 1, std::vector<double>(trust.begin(), trust.end()), shares.sensors);
    if (roster_.Has(kConsensus)) {
      shares.experts[roster_.SummaryAt(kConsensus)] = 1;
    } else {
      std::copy(shares.sensors.begin(), shares.sensors.end(), shares.experts.begin());
    }
    return shares;
  }
  kernels::AlignedVector<float> awake = SoundExperts(roster_, fleet_);
  const int first = roster_.SummaryAt(0);
  if (!stacks_.ready()) {
    std::fill_n(&awake[first + kRecentStack], Stacks::kOffers, kernels::kAsleep);
  }
  const bool steady = mode() == v1::MODE_COASTING || !labels_.tried();
  shares.experts = mixers_.Shares(awake, first, steady);
  shares.sensors = roster_.CreditNamedSensors(shares.experts, fleet_.slots());

  // What builds on the steady mixer's answer is credited as that is.
  std::vector<double> summaries(&shares.experts[first], &shares.experts[first] + kSummaries);
  const std::vector<double> slow = mixers_.Shares(awake, first, true);
  const double built_on_steady = summaries[kRefined] + summaries[kMovedLabel];
  for (int i = 0; i < kSummaries; ++i) summaries[i] += built_on_steady * slow[first + i];
  CreditSummaries(summaries, shares.sensors);
  return shares;
}

void AdaptiveMethod::CreditSummaries(std::span<const double> summaries,
                                     std::span<double> sensors) const {
  const std::vector<float> trust = fleet_.Trust();
  const std::vector<double> trusted(trust.begin(), trust.end());
  std::vector<double> pooled(fleet_.slots());
  for (SensorId id = 0; id < fleet_.slots(); ++id) {
    pooled[id] = PooledWeight(fleet_.calibration(id));
  }

  for (int i = 0; i < kSummaries; ++i) {
    const CreditedTo credit = kSummaryRules[i].credit;
    if (credit == CreditedTo::kAll) CreditSoundSensors(fleet_, summaries[i], {}, sensors);
    if (credit == CreditedTo::kTrusted) CreditSoundSensors(fleet_, summaries[i], trusted, sensors);
    if (credit == CreditedTo::kPooled) CreditSoundSensors(fleet_, summaries[i], pooled, sensors);
    if (credit != CreditedTo::kRecentStack && credit != CreditedTo::kStack) continue;
    std::vector<double> influences(fleet_.slots());
    const double of_pooled = stacks_.AddInfluences(
        credit == CreditedTo::kStack ? Stacks::kLasting : Stacks::kRecent, influences);
    CreditSoundSensors(fleet_, of_pooled, pooled, influences);
    CreditSoundSensors(fleet_, summaries[i], influences, sensors);
  }
}

}  // namespace fusion::core
