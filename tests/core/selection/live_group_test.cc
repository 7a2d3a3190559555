// Selection within a whole group, which fuses while it selects.

#include <gmock/gmock.h>

#include "core/group.h"
#include "tests/core/selection/tables.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

using ::testing::UnorderedElementsAre;

constexpr int kDefaultWindow = 4096;

void Ingest(const Table& table, int begin, int end, core::Group& group) {
  constexpr core::Nanos kStart = 1'600'000'000 * core::kSecond;
  v1::IngestRequest request;
  v1::Frames& frames = *request.mutable_frames();
  for (const core::SensorReadings& sensor : table) frames.add_sensors(sensor.name);
  for (int step = begin; step < end; ++step) {
    frames.add_times_ns(kStart + step * core::kSecond);
    for (const core::SensorReadings& sensor : table) frames.add_values(sensor.values[step]);
  }
  ASSERT_EQ(Must(group.Ingest(request, kStart + end * core::kSecond)).refused(), 0);
}

TEST(LiveGroup, CopyThatTurnsIndependentIsSelectedWithinTwoWindows) {
  for (const v1::Preset preset : {v1::PRESET_ADAPTIVE, v1::PRESET_PAPER}) {
    // Just before a rerun, just after one, and between two.
    for (const int turn : {2 * kDefaultWindow - 50, 2 * kDefaultWindow + 1, 10'000}) {
      const int end = turn + 2 * kDefaultWindow;
      Signals signals(turn, end);
      const Signal source = signals.Wander(0.9);
      Signal turncoat = signals.Wander(0.9);
      std::copy_n(source.begin(), turn, turncoat.begin());
      const Table table = {
          {"source", source}, {"turncoat", turncoat}, {"other", signals.Wander(0.9)}};

      v1::GroupSettings settings;
      settings.set_preset(preset);
      const auto group = Must(core::Group::Create(settings, {.select_inline = true}));
      Ingest(table, 0, turn, *group);
      EXPECT_THAT(SelectedNames(group->selection()), UnorderedElementsAre("source", "other"));
      Ingest(table, turn, end, *group);
      EXPECT_THAT(SelectedNames(group->selection()),
                  UnorderedElementsAre("source", "other", "turncoat"));
    }
  }
}

}  // namespace
}  // namespace fusion::testing
