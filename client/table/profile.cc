#include "client/table/profile.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "client/table/cell.h"
#include "client/table/stamp.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

constexpr int64_t kFirstRows = 200;

class Profiler {
 public:
  void Add(absl::string_view text) {
    ++profile_.rows;
    const Cell cell = ReadCell(text);
    if (cell.kind != Cell::kNumber && cell.kind != Cell::kText) return;
    if (profile_.filled++ == 0) profile_.first.assign(text.data(), text.size());
    const size_t hash = absl::Hash<absl::string_view>()(text);
    const bool changed = std::exchange(last_hash_, hash) != hash;
    if (profile_.rows <= kFirstRows ? seen_.insert(hash).second : changed) ++profile_.distinct;
    if (cell.kind == Cell::kNumber) {
      AddNumber(std::isnan(cell.with_point) ? cell.with_comma : cell.with_point);
    } else if (const std::optional<Stamp> stamp = ReadStamp(text)) {
      ++(stamp->HasDate() ? profile_.dates : profile_.clocks);
      if (stamp->HasDate() && stamp->clock.value_or(0) != 0) profile_.dates_have_clocks = true;
    }
  }

  // Whether later rows could change what the column is taken for. Unix times are known by then.
  bool Unsettled() const {
    constexpr double kEarliestTime = 3e8;
    if (profile_.filled == 0) return false;
    return !profile_.varies() || (profile_.OneWay() && profile_.smallest < kEarliestTime);
  }

  const Profile& profile() const { return profile_; }

 private:
  void AddNumber(double number) {
    const bool whole = number == std::floor(number);
    if (profile_.numbers++ > 0) {
      const double move = number - last_number_;
      profile_.rises += move > 0 ? 1 : 0;
      profile_.falls += move < 0 ? 1 : 0;
      profile_.unit_moves += std::abs(move) == 1 && whole ? 1 : 0;
      profile_.steady_moves += std::abs(move - last_move_) < 0.02 * std::abs(move) ? 1 : 0;
      last_move_ = move;
    }
    last_number_ = number;
    profile_.whole = profile_.whole && whole;
    profile_.smallest = std::min(profile_.smallest, number);
    profile_.largest = std::max(profile_.largest, number);
  }

  Profile profile_;
  absl::flat_hash_set<size_t> seen_;
  size_t last_hash_ = 0;
  double last_number_ = 0;
  double last_move_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<Profile>> ProfileColumns(Records* records) {
  std::vector<Profiler> profilers(records->names().size());
  std::vector<size_t> followed(profilers.size());
  std::iota(followed.begin(), followed.end(), 0);
  int64_t rows = 0;
  FUSION_RETURN_IF_ERROR(records->ForEach([&](const Record& record) {
    for (const size_t i : followed) profilers[i].Add(record.cells[i]);
    if (++rows % kFirstRows == 0) {
      std::erase_if(followed, [&](size_t i) { return !profilers[i].Unsettled(); });
    }
    return followed.empty() ? Enough() : absl::OkStatus();
  }));
  std::vector<Profile> profiles;
  profiles.reserve(profilers.size());
  for (const Profiler& profiler : profilers) profiles.push_back(profiler.profile());
  return profiles;
}

}  // namespace fusion::table
