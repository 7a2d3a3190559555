#ifndef CORE_FUSION_QUANTITY_TOTALS_H_
#define CORE_FUSION_QUANTITY_TOTALS_H_

#include <cstdint>
#include <vector>

#include "core/fusion/quantity/quantity.h"

namespace fusion::core {

// Turns running totals into each step's rise, and adds the fused rises up to a total that never
// falls. It starts at the median of the first readings. A reading that the filter refuses is a gap.
//
// A sensor's rise is what it has counted since its last reading, less what was decided meanwhile.
// So gaps and slow sensors lose nothing. A wild rise or fall that no other sensor shows is withheld
// until the sensor's next reading confirms it. If it is even then impossible, and others have
// counted on without it, the counter has been set anew.
class Totals final : public Quantity {
 public:
  ReadingFilter Configure(const ReadingFilter& reported) override;
  void Reset(SensorId id) override;
  Step ToPlain(const Step& step) override;
  void FromPlain(Decision* decision) override;
  // Labels are totals too. What the decisions missed since the last label is spread over the steps
  // between the two. The first label, one after a reset and one out of order teach nothing.
  double LabelToPlain(int64_t step, double published, double plain, double label) override;

  bool transforms() const override { return true; }

  size_t MemoryBytes() const override { return 2 * counters_.size() * sizeof(Counter); }
  void Save(state::v1::Fuser* state) const override;
  absl::Status Load(const state::v1::Fuser& state, int slots) override;

 private:
  struct Counter {
    // Its last reading, and the fused total after that step.
    double last = kMissing;
    double total = 0;
    // What it read before it fell, until it has been seen to count on from there.
    double before_fall = kMissing;
    // Its smallest and its largest rise.
    double resolution = 0;
    double largest_rise = 0;
    // What it has counted beyond the decisions, up to its resolution. Gauges that tip at different
    // steps would otherwise each be outvoted.
    double carry = 0;
    // The wild rise of its newest reading, or 0, and whether others have counted on since.
    double withheld = 0;
    bool overruled = false;
  };

  // NaN if the counter is new or has been reset.
  static double Count(double reading, Counter& counter);
  // Takes the counter's new reading, unless it withholds that. Returns whether it took it.
  bool Take(SensorId id);
  bool HasWitness(SensorId id) const;
  void Start(std::span<const double> readings);

  ReadingFilter filter_;
  std::vector<Counter> counters_;
  // The sum of the fused rises, which noise may lower, and the highest that it has been.
  double total_ = kMissing;
  double published_ = 0;
  // The newest label, its step, and what was published there.
  double label_ = kMissing;
  int64_t label_step_ = 0;
  double label_total_ = 0;

  std::vector<double> rises_;
  // The counters as the readings of the step in hand would leave them.
  std::vector<Counter> proposed_;
  // The slots whose new reading was taken at that step.
  std::vector<SensorId> fresh_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_QUANTITY_TOTALS_H_
