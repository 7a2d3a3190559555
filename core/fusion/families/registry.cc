#include "core/fusion/families/registry.h"

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

// Declares a family's factory where it is named, so that a family needs no header.
#define FUSION_FACTORY(name)                                   \
  [](const FamilyContext& context) {                           \
    extern std::unique_ptr<Family> name(const FamilyContext&); \
    return name(context);                                      \
  }

namespace fusion::core {

std::span<const RegisteredFamily> Registry() {
  using enum Use;
  // clang-format off
  static constexpr RegisteredFamily kFamilies[] = {
      // The last two say whether the adaptive preset has it, and whether the paper preset does.
      {v1::FAMILY_SENSOR, FUSION_FACTORY(NewSensorFamily), kDefault, kDefault},
      {v1::FAMILY_MEAN, FUSION_FACTORY(NewMeanFamily), kDefault, kOnRequest},
      {v1::FAMILY_MAXIMUM, FUSION_FACTORY(NewMaximumFamily), kDefaultInDetections, kDefaultInDetections},
      {v1::FAMILY_MINIMUM, FUSION_FACTORY(NewMinimumFamily), kDefaultInDetections, kDefaultInDetections},
      {v1::FAMILY_MEDIAN, FUSION_FACTORY(NewMedianFamily), kDefault, kOnRequest},
      {v1::FAMILY_SUBSET_MEAN, FUSION_FACTORY(NewSubsetMeanFamily), kOnRequest, kDefault},
      {v1::FAMILY_SUBSET_MAXIMUM, FUSION_FACTORY(NewSubsetMaximumFamily), kOnRequest, kDefaultInDetections},
      {v1::FAMILY_SUBSET_MINIMUM, FUSION_FACTORY(NewSubsetMinimumFamily), kOnRequest, kDefaultInDetections},
      {v1::FAMILY_SUBSET_MEDIAN, FUSION_FACTORY(NewSubsetMedianFamily), kOnRequest, kOnRequest},
      {v1::FAMILY_CONSENSUS, FUSION_FACTORY(NewConsensusFamily), kDefault, kNever},
      {v1::FAMILY_BLEND, FUSION_FACTORY(NewBlendFamily), kOnRequest, kNever},
      {v1::FAMILY_CALIBRATED, FUSION_FACTORY(NewCalibratedFamily), kDefault, kNever},
      {v1::FAMILY_STACK, FUSION_FACTORY(NewStackFamily), kOnRequest, kNever},
      {v1::FAMILY_LABEL, FUSION_FACTORY(NewLabelFamily), kDefault, kNever},
      {v1::FAMILY_REGRESSION, FUSION_FACTORY(NewRegressionFamily), kDefault, kNever},
      {v1::FAMILY_TREES, FUSION_FACTORY(NewTreeFamily), kDefault, kNever},
  };
  // clang-format on
  return kFamilies;
}

std::string FamilyName(v1::Family family) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::Family_Name(family), "FAMILY_"));
}

}  // namespace fusion::core
