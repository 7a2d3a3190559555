#ifndef CORE_FUSION_METHODS_PAPER_METHOD_H_
#define CORE_FUSION_METHODS_PAPER_METHOD_H_

#include <vector>

#include "core/fusion/methods/method.h"
#include "core/fusion/weights/loss.h"
#include "core/fusion/weights/online_fusion.h"
#include "core/model/random.h"

namespace fusion::core {

// The paper preset: OnlineFusion over the sensors and the families made of them. Any change of the
// experts starts a new block.
class PaperMethod final : public Method {
 public:
  PaperMethod(const v1::GroupSettings& settings, const Fleet& fleet);

  void Reconfigure(std::span<const SensorId> base) override;
  void Rearrange(std::span<const SensorId> base) override;
  void Forget(SensorId id) override;

  Answer Decide(int64_t step, const Screened& screened, Memo* memo) override;
  Lesson Learn(const Memo& memo, std::span<double> values, double label) override;

  v1::Mode mode() const override;
  double LabelAge() const override { return 0; }
  std::string ModeReason() const override;
  const ExpertRoster& roster() const override { return roster_; }
  Shares Credit() const override;

  size_t MemoryBytes() const override;
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state, std::span<const SensorId> base) override;

 private:
  void StartBlock();

  const v1::GroupSettings& settings_;
  const Fleet& fleet_;
  Loss loss_;
  ExpertRoster roster_;
  OnlineFusion online_;
  Random random_;
  bool labelled_ = false;

  kernels::AlignedVector<float> offers_;
  kernels::AlignedVector<float> losses_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_METHODS_PAPER_METHOD_H_
