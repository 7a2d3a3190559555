#ifndef CORE_FUSION_METHODS_ADAPTIVE_METHOD_H_
#define CORE_FUSION_METHODS_ADAPTIVE_METHOD_H_

#include <vector>

#include "core/fusion/experts/refiner.h"
#include "core/fusion/experts/stacks.h"
#include "core/fusion/methods/label_history.h"
#include "core/fusion/methods/method.h"
#include "core/fusion/methods/mixers.h"
#include "core/fusion/methods/statement.h"
#include "core/fusion/weights/loss.h"

namespace fusion::core {

// The adaptive preset: calibrated and stacked experts beside the paper's, under two levels of
// self-tuning weights. An expert that survives a change of the roster keeps its weight.
// docs/fusion.md tells what each part is for.
class AdaptiveMethod final : public Method {
 public:
  AdaptiveMethod(const v1::GroupSettings& settings, Fleet* fleet);

  void Reconfigure(std::span<const SensorId> base) override;
  void Rearrange(std::span<const SensorId> base) override;
  void Forget(SensorId id) override;

  Answer Decide(int64_t step, const Screened& screened, Memo* memo) override;
  Lesson Learn(const Memo& memo, std::span<double> values, double label) override;

  v1::Mode mode() const override { return labels_.mode(); }
  double LabelAge() const override {
    return mode() == v1::MODE_SUPERVISED ? labels_.usual_age() : 0;
  }
  std::string ModeReason() const override { return labels_.ModeReason(); }
  const ExpertRoster& roster() const override { return roster_; }
  Shares Credit() const override;

  size_t MemoryBytes() const override;
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state, std::span<const SensorId> base) override;

 private:
  // What no offer goes beyond, as offsets from the centre.
  struct Bounds {
    float low;
    float high;
  };

  void UseRoster(std::span<const SensorId> base, std::vector<Blend> blends);
  void RefineLeadingPairs();

  double SureEstimate(const Screened& screened) const;
  Bounds BoundsAround(double estimate, double centre) const;
  void OfferSummary(Summary summary, double offset);
  void OfferCalibrated(const Screened& screened, double centre);
  void OfferLearned(const Screened& screened, double centre);
  void OfferRefined(double consensus, double centre, Statement* statement);

  bool Doubts(const Memo& memo, double label);
  void ScoreExperts(const Memo& memo, std::span<const double> values, double label, double centre,
                    Statement* said);

  // In adaptive_credit.cc.
  void CreditSummaries(std::span<const double> summaries, std::span<double> sensors) const;

  const v1::GroupSettings& settings_;
  Fleet& fleet_;
  Loss loss_;
  ExpertRoster roster_;
  LabelHistory labels_;
  Stacks stacks_;
  Refiner refiner_;
  Mixers mixers_;

  kernels::AlignedVector<float> offers_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_ADAPTIVE_METHOD_H_
