#include "core/selection/selection_changes.h"

#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "core/model/errors.h"

namespace fusion::core {
namespace {

// Names a few of `ids` that are not among `others`, and counts the rest.
std::string NamesNotAmong(std::span<const SensorId> ids, std::span<const SensorId> others,
                          const SensorNames& names) {
  constexpr int kMostNamed = 6;
  const absl::flat_hash_set<SensorId> known(others.begin(), others.end());
  std::string text;
  int count = 0;
  for (const SensorId id : ids) {
    if (known.contains(id) || ++count > kMostNamed) continue;
    absl::StrAppend(&text, count > 1 ? ", " : "", Quoted(names.Name(id)));
  }
  return count > kMostNamed ? absl::StrCat(text, " and ", count - kMostNamed, " more") : text;
}

}  // namespace

std::string SelectionChanges(std::span<const SensorId> before, std::span<const SensorId> now,
                             const SensorNames& names) {
  const std::string added = NamesNotAmong(now, before, names);
  const std::string dropped = NamesNotAmong(before, now, names);
  if (added.empty()) return dropped.empty() ? "" : "selection dropped " + dropped;
  return absl::StrCat("selection ", before.empty() ? "chose " : "added ", added,
                      dropped.empty() ? "" : ", and dropped ", dropped);
}

}  // namespace fusion::core
