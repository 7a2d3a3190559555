#ifndef CORE_FUSION_COMBINING_ONLINE_FUSION_H_
#define CORE_FUSION_COMBINING_ONLINE_FUSION_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "core/fusion/combining/weights.h"

namespace fusion::state::v1 {
class PaperMethod;
}

namespace fusion::core {

// OnlineFusion (Cohen, Dolev and Leshem, "Sensor Networks: from Dependence Analysis Via Matroid
// Bases to Online Synthesis"). Over a block of n labels, expert j of N is drawn with probability
// proportional to exp(-eta L_j), where eta = sqrt(8 ln N / n) / d_max. The expected mean loss is
// then within d_max sqrt(ln N / 2n) of the best expert's.
//
// The paper has no gaps. Here an expert without a prediction is not drawn, and is charged the
// expected loss of the others.
class OnlineFusion {
 public:
  // A `horizon` of 0 runs in blocks that double.
  explicit OnlineFusion(uint64_t horizon);

  // Starts a block with `experts` experts, which lie in arrays of `size` entries.
  void Restart(int experts, int size);

  // Comes before each decision. Until then, a finished block's weights can still be read.
  void StartBlockIfDue();

  // The expert whose share of the weight holds `uniform`, from [0, 1). -1 if all are asleep.
  int Draw(std::span<const float> predictions, double uniform) const;

  // No loss is above `max_loss`.
  void Learn(std::span<const float> losses, double max_loss);

  uint64_t horizon() const { return doubling_ ? 0 : block_length_; }

  const Weights& weights() const { return weights_; }

  void Save(state::v1::PaperMethod* state) const;
  // Follows a Restart with the same experts. See Weights::Load.
  absl::Status Load(const state::v1::PaperMethod& state, std::span<const int> former_places);

 private:
  void TuneRate();

  bool doubling_;
  uint64_t block_length_;
  uint64_t block_labels_ = 0;
  int experts_ = 1;
  // eta * d_max, in bits.
  double rate_ = 0;
  Weights weights_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_COMBINING_ONLINE_FUSION_H_
