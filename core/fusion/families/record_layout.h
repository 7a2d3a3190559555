#ifndef CORE_FUSION_FAMILIES_RECORD_LAYOUT_H_
#define CORE_FUSION_FAMILIES_RECORD_LAYOUT_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/fusion/families/expert_table.h"
#include "core/model/pending_step.h"

namespace fusion::core {

// Copies what was said at a step from the array of an expert table to the step's record, and back
// by identity. Experts are scored on what they said at the time, since scoring them on what they
// would say now flatters those that adapt fast.
class RecordLayout {
 public:
  RecordLayout() = default;
  RecordLayout(const ExpertTable& table, const v1::FusionSettings& settings);

  // `shift` is the decision less the centre that `said` has. The step's readings are already set.
  void Write(std::span<const float> said, float shift, PendingStep* step) const;
  // The step may have any shape. Places that it has nothing for are left alone, and so are those of
  // the sensors that are asleep in `offsets`.
  void Read(const PendingStep& step, float shift, std::span<const float> offsets,
            std::span<float> said);

 private:
  // A list of identities, and where each lies in the array.
  struct Mapping {
    Keys keys;
    std::vector<int> places;

    // Where each of `other` lies, or -1. The answer is kept in `cache`.
    const std::vector<int>& PlacesOf(const Keys& other, Mapping* cache) const;
  };

  Mapping values_;
  Mapping rows_;
  // The first of values_ that is a note, and so no offset, and its place.
  size_t first_note_ = 0;
  int first_note_place_ = 0;
  // They are the last of values_.
  uint32_t covariates_ = 0;
  // For records of another layout.
  Mapping former_values_;
  Mapping former_rows_;
};

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_RECORD_LAYOUT_H_
