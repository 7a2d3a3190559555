// A group's own runs, which screen the parents, among far more sensors than are never screened.

#include <gmock/gmock.h>

#include <map>

#include "absl/strings/str_cat.h"
#include "tests/core/selection/tables.h"
#include "tests/support/status.h"

namespace fusion::testing {
namespace {

// How much of one quantity all the sources share.
class ScreenedParents : public ::testing::TestWithParam<double> {};

TEST_P(ScreenedParents, AreFoundAnywhereAmongTwoHundredSelectedSensors) {
  constexpr int kSources = 200;
  Signals signals(1, 2048);
  const Signal shared = Mapped(signals.Wander(0.95), [](double x) { return GetParam() * x; });
  core::SelectionInput input = {.settings = Must(SelectionSettingsOf("")).selection(),
                                .screen_parents = true};
  for (int i = 0; i < kSources; ++i) {
    Signal source = signals.Noisy(shared, 1);
    if (i % 10 == 7) source = signals.Wander(0.995);
    if (i % 10 == 8) source = signals.Coin(0.01);
    if (i % 10 == 9) source = signals.Coin();
    input.sensors.push_back({absl::StrCat("s", i), source});
    input.settings.add_pin(input.sensors.back().name);
  }
  std::map<std::string, std::vector<std::string>> planted;
  for (int i = 40; i < kSources; ++i) {
    const int lag = i % 17;
    Signal child = Delayed(input.sensors[i].values, lag);
    const double top = std::ranges::max(child);
    std::vector<std::string> parents = {absl::StrCat("s", i, "@", lag)};
    if (i % 10 == 1) child = Mapped(child, [](double x) { return -std::exp(x); });
    if (i % 10 == 2) child = Mapped(child, [](double x) { return x > 0 ? 1 : 0; });
    // Four levels cannot tell which of many alike sensors is behind a rare threshold.
    if (i % 10 == 3 && GetParam() == 0) {
      child = Mapped(child, [&](double x) { return x > top / 2 ? 1 : 0; });
    }
    if (i % 10 == 4) child = signals.Gappy(child, 0.6);
    if (i % 10 == 5) std::fill_n(child.begin() + i, 700, core::kMissing);
    if (i % 10 == 6) child = signals.Noisy(child, 0.03);
    if (i % 20 == 9) {
      child = Xor(input.sensors[i].values, input.sensors[i - 10].values);
      parents = {absl::StrCat("s", i - 10, "@0"), absl::StrCat("s", i, "@0")};
    }
    input.sensors.push_back({absl::StrCat("child", i), child});
    planted[input.sensors.back().name] = parents;
  }

  const v1::Selection selection = Must(core::SelectSensors(input, kNeverCancel));
  std::vector<std::string> missed = SelectedNames(selection);
  missed.erase(missed.begin(), missed.begin() + kSources);
  ASSERT_THAT(missed, ::testing::IsEmpty());
  for (const auto& [child, parents] : planted) {
    EXPECT_THAT(ParentsOf(selection, child), ::testing::UnorderedElementsAreArray(parents))
        << child;
  }
}

INSTANTIATE_TEST_SUITE_P(SharedSpread, ScreenedParents, ::testing::Values(0, 3));

}  // namespace
}  // namespace fusion::testing
