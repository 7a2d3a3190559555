#include "core/fusion/families/family.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace fusion::core {

std::string Family::Describe(const Expert& expert, const SensorNames& names) const {
  const auto append = [&](std::string* out, SensorId id) { out->append(names.Name(id)); };
  return absl::StrCat(expert.rule, "(", absl::StrJoin(expert.sensors, ", ", append), ")");
}

}  // namespace fusion::core
