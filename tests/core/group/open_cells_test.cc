#include "core/stream/open_cells.h"

#include <gtest/gtest.h>

#include <map>
#include <string>
#include <utility>

#include "core/model/random.h"
#include "core/stream/name_finder.h"

namespace fusion::core {
namespace {

using CountsByCell = std::map<std::pair<Nanos, SensorId>, Nanos>;

CountsByCell CountsIn(const OpenCells& open) {
  CountsByCell counts;
  for (const auto& [start, cells] : open.steps()) {
    EXPECT_FALSE(cells.empty());
    for (const OpenCells::Cell& cell : cells) counts[{start, cell.source}] = cell.last.time;
  }
  return counts;
}

TEST(OpenCells, HoldWhatAPlainMapHoldsInAnyOrderOfChanges) {
  Random random(1);
  OpenCells open;
  CountsByCell plain;
  for (int turn = 0; turn < 5000; ++turn) {
    const Nanos start = Nanos{turn / 50} + random.Below(6);
    const auto source = static_cast<SensorId>(random.Below(5));
    const auto is_of_source = [&](const auto& entry) { return entry.first.second == source; };
    const auto choice = random.Below(30);
    if (choice == 0) {
      EXPECT_EQ(open.EraseIf([&](const OpenCells::Cell& cell) { return cell.source == source; }),
                std::erase_if(plain, is_of_source));
    } else if (choice < 4 && !plain.empty()) {
      open.EraseOldest();
      plain.erase(plain.begin(), plain.lower_bound({plain.begin()->first.first + 1, 0}));
    } else {
      ASSERT_EQ(open.Find(start, source) != nullptr, plain.contains({start, source}));
      ++open.FindOrAdd(start, source).last.time;
      ++plain[{start, source}];
    }
    ASSERT_EQ(CountsIn(open), plain);
    ASSERT_EQ(open.cells(), plain.size());
    ASSERT_EQ(open.HasCellsOf(source), std::ranges::any_of(plain, is_of_source));
  }
}

TEST(NameFinder, AgreesWithTheNamesWhileSlotsChangeHands) {
  Random random(2);
  SensorNames names;
  NameFinder finder;
  for (int turn = 0; turn < 500; ++turn) {
    const std::string changed = std::to_string(random.Below(8));
    if (const auto id = names.Find(changed)) {
      names.Remove(*id);
    } else {
      names.Add(changed);
    }
    for (const char* name : {"3", "0", "", "1", "2", "7", "4", "5", "6"}) {
      ASSERT_EQ(finder.Find(names, name), names.Find(name));
    }
  }
}

}  // namespace
}  // namespace fusion::core
