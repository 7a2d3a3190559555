#ifndef CORE_FUSION_FAMILIES_REGISTRY_H_
#define CORE_FUSION_FAMILIES_REGISTRY_H_

#include <memory>
#include <span>
#include <string>

#include "core/fusion/families/family.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::core {

// Whether a preset has a family.
enum class Use { kNever, kOnRequest, kDefault, kDefaultInDetections };

struct RegisteredFamily {
  v1::Family id;
  std::unique_ptr<Family> (*make)(const FamilyContext& context);
  Use adaptive;
  Use paper;
};

// In the order in which they predict. The sensors themselves come first.
std::span<const RegisteredFamily> Registry();

// As settings spell it, such as "subset_mean".
std::string FamilyName(v1::Family family);

}  // namespace fusion::core

#endif  // CORE_FUSION_FAMILIES_REGISTRY_H_
