#include "client/table/profile.h"

#include <algorithm>
#include <cmath>

#include "client/table/cell.h"
#include "client/table/stamp.h"
#include "core/model/errors.h"

namespace fusion::table {
namespace {

void ProfileNumber(double number, Profile* profile) {
  if (profile->numbers++ > 0) {
    const double move = number - profile->last_number;
    profile->rises += move > 0 ? 1 : 0;
    profile->falls += move < 0 ? 1 : 0;
    profile->unit_moves += std::abs(move) == 1 && number == std::floor(number) ? 1 : 0;
  }
  profile->last_number = number;
  profile->smallest = std::min(profile->smallest, number);
}

void ProfileCell(absl::string_view text, Profile* profile) {
  ++profile->rows;
  const Cell cell = ReadCell(text);
  if (cell.kind != Cell::kNumber && cell.kind != Cell::kText) return;
  if (profile->filled++ == 0) profile->first.assign(text.data(), text.size());
  profile->varies = profile->varies || text != profile->first;
  if (cell.kind == Cell::kNumber) {
    ProfileNumber(std::isnan(cell.with_point) ? cell.with_comma : cell.with_point, profile);
  } else if (const std::optional<Stamp> stamp = ReadStamp(text)) {
    ++(stamp->HasDate() ? profile->dates : profile->clocks);
    if (stamp->HasDate() && stamp->clock.value_or(0) != 0) profile->dates_have_clocks = true;
  }
}

}  // namespace

absl::StatusOr<std::vector<Profile>> ProfileColumns(Records* records) {
  constexpr int kRows = 200;
  std::vector<Profile> profiles(records->names().size());
  int rows = 0;
  FUSION_RETURN_IF_ERROR(records->ForEach([&](const Record& record) {
    for (size_t i = 0; i < profiles.size(); ++i) ProfileCell(record.cells[i], &profiles[i]);
    return ++rows < kRows ? absl::OkStatus() : Enough();
  }));
  return profiles;
}

}  // namespace fusion::table
