#ifndef CORE_FUSION_SCREENING_SCREEN_H_
#define CORE_FUSION_SCREENING_SCREEN_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/fusion/calibration/calibrator.h"
#include "core/fusion/quantity/reading_filter.h"
#include "core/fusion/screening/label_history.h"
#include "core/fusion/screening/sensor_table.h"
#include "core/model/pending_step.h"
#include "core/model/step.h"

namespace fusion::core {

// A step after screening. Its lists have one entry per slot, and are padded for the kernels.
struct Screened {
  // Less Calibration::jump. Missing where the sensor is asleep.
  std::vector<double> values;
  // The same on the scale of the labels: a detector's is brought between 0 and 1.
  std::span<const double> scaled;
  // How closely each sensor follows the others: its weight in the consensus.
  std::vector<float> trust;
  // Sensors whose reading was allowed, but distrusted.
  std::vector<SensorId> distrusted;
  // How many readings were allowed, and how many of those are in `values`.
  int allowed = 0;
  int used = 0;
  // All were distrusted, and so all are used.
  bool degraded = false;
  // Many lie far from the anchor, and no label has yet shown which are right.
  bool conflict = false;
  // The readings after calibration, also the distrusted ones. Empty where they are not compared.
  std::span<const double> levels;
  // Where the sensors agree that the truth is, and how far a typical one lies from there.
  double anchor = 0;
  double spread = 0;
};

// An earlier step whose label has come. Its lists have one entry per slot, and are padded.
struct Recalled {
  // The readings that were allowed, and those that were used, as Screened::values has them.
  std::vector<double> allowed;
  std::vector<double> used;
  // The allowed ones after today's calibration, and the median of those that were trusted. Empty
  // and NaN where sensors are not compared, and NaN too if none was trusted.
  std::vector<double> levels;
  double anchor = kMissing;
  // See Screened.
  bool degraded = false;
};

// Decides which of a step's readings can be trusted, and keeps the sensors' health. It needs no
// label, because a broken sensor does its damage before a late label shows it.
class Screen {
 public:
  struct Needs {
    // Without it, the result's `trust` means nothing.
    bool trust = true;
    // About how many steps it takes until a label speaks, or 0 if none will.
    double label_age = 0;
    v1::Mode mode = v1::MODE_UNSPECIFIED;
  };

  // Both must outlive it.
  Screen(SensorTable* sensors, Calibrator* calibrator)
      : sensors_(*sensors), calibrator_(*calibrator) {}
  virtual ~Screen() = default;

  // How much it does. It always filters, and finds the anchor.
  enum class Depth { kFilter, kCompare, kDistrust };
  void Configure(const ReadingFilter& filter, Depth depth);

  // The result lasts until the next call of Run or Scale.
  const Screened& Run(const Step& step, Needs needs);
  // The result lasts until the next call. See Screened for `distrusted`.
  Recalled& Recall(std::span<const double> readings, std::span<const SensorId> distrusted);
  // See Screened::scaled.
  virtual std::span<const double> Scale(std::span<const double> values) { return values; }

  // Widens the known range: by a step's anchor while labels are lacking, and by each label.
  void NoteAnchor(const Screened& screened, const LabelHistory& labels);
  void NoteLabel(double label, const LabelHistory& labels);
  // Lets a label judge the sensors that were far from their peers at its step. A reading that was
  // left out, and that it shows to be right, becomes one of those used.
  virtual void RecheckOutliers(Recalled& /*step*/, double /*label*/) {}

  // What the sensors of a step agree on, for grading them without labels.
  virtual double Agreed(const Screened& screened) const { return screened.anchor; }
  // How far from a label a calibrated reading may lie and still count in full.
  virtual double CalibrationTolerance() const { return HUGE_VAL; }
  // The weights that the next consensus would have, one per slot and padded.
  std::vector<float> Trust() const;

  size_t MemoryBytes() const { return 7 * slots() * sizeof(double); }

 protected:
  // Finds the anchor of screened_, and calls Distrust or sets no fault for each of its values.
  virtual void Compare(const Step& step, Needs needs) = 0;
  // Trust is floor² / (floor² + deviation²), so agreement within the floor earns little more.
  virtual double TrustFloor(double typical_deviation) const = 0;
  // Does to recalled values what Compare did to them.
  virtual void Clip(std::span<double> /*values*/) const {}
  // Sets the levels and the anchor of a step in which some were trusted.
  virtual void FindLevels(Recalled* /*step*/) {}
  // Screened::scaled, for the step that Compare has just seen.
  virtual std::span<const double> ScaleForDecision(Needs /*needs*/) {
    return Scale(screened_.values);
  }
  // For when the calibrations have moved every sensor at once.
  virtual void RestartComparisons() {}

  void Distrust(SensorId id, Fault fault, Nanos time);
  int slots() const { return sensors_.slots(); }
  bool compares() const { return depth_ != Depth::kFilter; }
  bool enabled() const { return depth_ == Depth::kDistrust; }
  const ReadingFilter& filter() const { return filter_; }

  SensorTable& sensors_;
  Calibrator& calibrator_;
  Screened screened_;
  // Padded, and free for Compare to use.
  std::vector<double> levels_;
  std::vector<double> scratch_;

 private:
  void FitSlots();
  void Admit(const Step& step);
  void FindTrust(std::span<double> scratch, std::span<float> trust) const;

  Depth depth_ = Depth::kFilter;
  ReadingFilter filter_;
  Recalled recalled_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_SCREENING_SCREEN_H_
