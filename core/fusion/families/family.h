#ifndef CORE_FUSION_FAMILIES_FAMILY_H_
#define CORE_FUSION_FAMILIES_FAMILY_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "core/fusion/calibration/calibrator.h"
#include "core/fusion/families/attribution.h"
#include "core/fusion/families/base.h"
#include "core/fusion/families/expert_table.h"
#include "core/fusion/families/step_inputs.h"
#include "core/fusion/math/column_source.h"
#include "core/fusion/math/kernels.h"
#include "core/fusion/screening/label_history.h"
#include "core/fusion/screening/sensor_table.h"
#include "core/fusion/tuning.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

class Features;

// What a family may read at any time. All of it outlives the family.
struct FamilyContext {
  const v1::GroupSettings& settings;
  const Domain& domain;
  const tuning::Memories& memories;
  const SensorTable& sensors;
  const Calibrator& calibrator;
  const LabelHistory& labels;
  const Base& base;
  // Set by Experts. See ExpertNames::reads_features.
  const Features* features = nullptr;
};

// One family's part of what is said at a step. Predictions are offsets from the step's centre, and
// NaN, as all are at first, means that the expert sleeps. Indexes are those of its ExpertNames.
class Predictions {
 public:
  Predictions(const ExpertTable& table, const ExpertTable::Entry& family, float* values)
      : table_(table), family_(family), values_(values) {}

  bool Has(int group_expert) const { return places().of_group[group_expert] >= 0; }
  // Does nothing for an expert that has no place.
  void Set(int group_expert, double offset) {
    if (Has(group_expert)) values_[places().of_group[group_expert]] = static_cast<float>(offset);
  }
  // One of ExpertNames::reads.
  float Read(int index) const {
    return places().reads[index] < 0 ? kernels::kAsleep : values_[places().reads[index]];
  }

  bool has_rows() const { return !places().rows.empty(); }
  std::span<float> row(int index) const { return Span(places().rows[index], table_.stride()); }
  std::span<float> subsets(const SubsetSection& section) const {
    return Span(section.start, section.count);
  }
  std::span<float> blends() const { return Span(places().first_blend, places().blend_count); }
  // A late label finds them rounded to 8 significant bits, so they should be differences.
  std::span<float> notes() const { return Span(places().first_note, family_.names.notes.size()); }

  const ExpertTable& table() const { return table_; }
  const Places& places() const { return family_.places; }

 private:
  std::span<float> Span(int start, size_t size) const { return {values_ + start, size}; }

  const ExpertTable& table_;
  const ExpertTable::Entry& family_;
  float* values_;
};

// A rule that makes experts. It is called once for each step, and not once for each expert. It is
// deterministic, and goes on with the same bits after Save and Load. registry.cc lists them all,
// and tests/core/fusion/families_test.cc holds each to these promises.
class Family {
 public:
  virtual ~Family() = default;

  // Names its experts. It is asked again whenever the settings or the base have changed.
  virtual ExpertNames Name() = 0;

  virtual void Predict(const StepInputs& step, Predictions predictions) = 0;
  // Follows Predict, once the steady mixer has answered. `steady` is no offset, and may be NaN.
  virtual void Correct(const StepInputs& /*step*/, double /*steady*/, Predictions /*predictions*/) {
  }
  // For a step that was decided before the first label, when the family slept, and whose own label
  // comes now. What it says here is scored.
  virtual void PredictAfterwards(const StepInputs& /*step*/, Predictions /*predictions*/) {}

  // Follows the calibrations' own learning. Steps come in any order. `said` has the notes of that
  // step, which are NaN if it has none, and may be any numbers if its record was damaged. Returns
  // whether Name would now give other experts.
  virtual bool Learn(const LabelledStep& /*step*/, Predictions /*said*/) { return false; }

  // Follows a change of the features' columns.
  virtual void FollowFeatures(std::span<const ColumnSource> /*sources*/) {}

  // Whether its group experts have learned enough to predict.
  virtual bool ready() const { return true; }
  // Says which sensors a group expert rests on.
  virtual void Attribute(int /*group_expert*/, double share, Attribution* attribution) const {
    attribution->Equally(share);
  }
  // An expert that names its sensors, for people. By default it reads like "mean(a, b)".
  virtual std::string Describe(const Expert& expert, const SensorNames& names) const;
  // What an expert that is awake and needs no label says in full precision, or NaN if its offset
  // is all that is known.
  virtual double Evaluate(const Expert& /*expert*/, const StepInputs& /*step*/) const {
    return kMissing;
  }

  virtual size_t MemoryBytes() const { return 0; }
  // A family has fields of its own in the state. Load comes before Name, and starts afresh where
  // they are absent, as in a group that was stored without the family.
  virtual void Save(state::v1::Fuser* /*state*/) const {}
  virtual absl::Status Load(const state::v1::Fuser& /*state*/) { return absl::OkStatus(); }
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_FAMILY_H_
