#ifndef CORE_FUSION_REPORTING_TRACK_RECORD_H_
#define CORE_FUSION_REPORTING_TRACK_RECORD_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/math/line_fit.h"
#include "core/model/step.h"
#include "fusion/v1/reputation.pb.h"

namespace fusion::state::v1 {
class TrackRecord;
}

namespace fusion::core {

// How well each sensor has lately followed a truth, after slow calibration. It grades sensors for
// people and for the base. It is steadier than the weights, which soon go to one winner.
class TrackRecord {
 public:
  // The truth is either the label, or what the sensors agree on.
  enum class Truth { kLabel, kConsensus };

  TrackRecord(Truth truth, double half_life);

  // Makes room for the slot, and forgets who had it.
  void Reset(SensorId id);
  // `values` has at least one entry per slot.
  void Add(std::span<const double> values, double truth);

  // Voids what it has, which has gone out of date. It then counts no truths.
  void Lapse() { truths_ = 0; }
  // Goes on from what the other has seen, with its own kind of truth.
  void TakeOver(const TrackRecord& other);

  uint64_t truths() const { return truths_; }
  // Each slot's recent mean squared error after calibration. NaN where too little is known.
  std::vector<double> Losses() const;
  // Each slot's reputation, from 0 to 1.
  std::vector<double> Grades() const;
  // Sets the error, the bias and the gain, where they are known.
  void Describe(SensorId id, v1::SensorReputation* sensor) const;

  size_t MemoryBytes() const { return entries_.size() * sizeof(Entry); }
  void Save(state::v1::TrackRecord* state) const;
  absl::Status Load(const state::v1::TrackRecord& state, int slots);

 private:
  struct Entry {
    LineFit fit;
    // Fading sums of squared errors, and how many are in them: of the reading, of its two
    // corrections, and of a constant guess.
    double count = 0;
    double raw = 0;
    double shifted = 0;
    double fitted = 0;
    double constant = 0;
  };

  // `sum` over the count, for each slot. NaN where too little is known.
  std::vector<double> Means(double Entry::*sum) const;
  bool TruthIsFlat() const;

  Truth truth_;
  double keep_;
  std::vector<Entry> entries_;
  uint64_t truths_ = 0;
  double last_truth_ = 0;
  // Half the mean square of the truth's steps: its variance, if it is only noise.
  double jitter_ = 0;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_REPORTING_TRACK_RECORD_H_
