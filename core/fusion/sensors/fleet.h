#ifndef CORE_FUSION_SENSORS_FLEET_H_
#define CORE_FUSION_SENSORS_FLEET_H_

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/fusion/sensors/calibration.h"
#include "core/fusion/sensors/health.h"
#include "core/fusion/sensors/known_range.h"
#include "core/model/sensor_names.h"
#include "core/model/step.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::state::v1 {
class Fuser;
}

namespace fusion::core {

// A step after screening. Its lists have one entry per slot, and are padded for the kernels.
struct Screened {
  // Missing where the sensor is asleep.
  std::vector<double> values;
  // How closely each sensor follows the others: its weight in the consensus.
  std::vector<float> trust;
  // Sensors whose reading was allowed, but distrusted.
  std::vector<SensorId> distrusted;
  // How many readings were allowed, and how many of those are in `values`.
  int allowed = 0;
  int used = 0;
  // All were distrusted, and so all are used.
  bool degraded = false;
  // Where the sensors agree that the truth is, and how far a typical one lies from there.
  double anchor = 0;
  double spread = 0;
};

// A group's sensors: what the labels have shown of each, and which of them can be trusted now.
// Screening needs no label, because a broken sensor does its damage before a late label shows it.
class Fleet {
 public:
  void Configure(const v1::GroupSettings& settings);
  void Add(SensorId id);
  void Remove(SensorId id);

  // The result lasts until the next call. Its `trust` means nothing unless that is asked for.
  // `label_age` is about how many steps it takes until a label speaks, or 0 if none will.
  const Screened& Screen(const Step& step, bool with_trust, double label_age);
  // Lets a label judge the sensors that are far from their peers, and were so at its step. They
  // have one of `readings`, but are missing in `used`.
  void HearAppeals(std::span<const double> readings, std::span<const double> used, double decision,
                   double label);

  // The values of an earlier step's readings, one per slot and padded, before any was distrusted.
  void Recall(std::span<const double> readings, std::vector<double>* values) const;

  // A value as an expert offers it: a detector's is brought between 0 and 1.
  double Offer(SensorId id, double value) const {
    return detection_ ? Evidence(health_[id], value) : value;
  }

  // Teaches the calibrations. Values that the label shows to be wild go missing.
  void Calibrate(double label, std::span<double> values);
  // Is due every few labels. See Calibration::Review.
  void ReviewCalibrations();
  // Takes a label, or else an anchor, as a sign of where the truth can be.
  void WidenKnownRange(double truth) { truths_.Add(truth); }
  // For when the calibrations have moved every sensor at once.
  void RestartComparisons(const KnownRange& truths);

  int slots() const { return static_cast<int>(health_.size()); }
  // How many sensors are present.
  int size() const;
  bool detection() const { return detection_; }
  const Health& health(SensorId id) const { return health_[id]; }
  const Calibration& calibration(SensorId id) const { return calibrations_[id]; }
  const KnownRange& truths() const { return truths_; }
  // Whether it is there, and has no fault.
  bool IsSound(SensorId id) const {
    return health_[id].present && health_[id].fault == Fault::kNone;
  }
  // What the sensors of a step agree on, for judging them without labels.
  double Agreed(const Screened& screened) const;
  // Of their consensus, if their errors are independent and share no bias.
  double StandardError(const Screened& screened) const;
  // The weights that the next consensus would have, one per slot and padded.
  std::vector<float> Trust() const;

  size_t MemoryBytes() const;
  void Save(state::v1::Fuser* state) const;
  absl::Status Load(const state::v1::Fuser& state, const SensorNames& names);

 private:
  static double Evidence(const Health& health, double value);

  void Resize(int slots);
  bool IsListedAsMissing(double value) const;
  bool MeansMissing(double value) const {
    return !std::isfinite(value) || (!missing_.empty() && IsListedAsMissing(value));
  }
  bool InRange(double value) const { return value >= lowest_ && value <= highest_; }
  void Admit(const Step& step);
  // Finds only the anchor, where nothing would read how far each sensor lies from it.
  void AcceptAll(Nanos time);
  void Distrust(SensorId id, Fault fault, Nanos time);
  void FindTrust(std::span<double> scratch, std::span<float> trust) const;

  // In screen_measurements.cc.
  void ScreenMeasurements(const Step& step, double label_age);
  void FindAnchor();
  bool IsWild(SensorId id, double distance);
  bool IsStuck(SensorId id, double distance, double noise);

  // In screen_detectors.cc.
  void ScreenDetectors(const Step& step);
  static double Tamed(const Health& health, double value);

  bool detection_ = false;
  bool screening_ = false;
  double lowest_ = 0;
  double highest_ = 0;
  std::vector<double> missing_;

  std::vector<Health> health_;
  std::vector<Calibration> calibrations_;
  KnownRange truths_;

  Screened screened_;
  std::vector<double> levels_;
  std::vector<double> scratch_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SENSORS_FLEET_H_
