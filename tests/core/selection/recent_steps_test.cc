#include "core/selection/recent_steps.h"

#include <gmock/gmock.h>

#include <cfloat>
#include <cmath>
#include <map>
#include <string>

#include "core/entropy/symbol_column.h"
#include "tests/core/entropy/signals.h"

namespace fusion::testing {
namespace {

constexpr int kKeptSteps = 4096;

// What comes back of one slot, and the bytes that a value takes when all slots have that signal.
struct Kept {
  Signal values;
  double bytes_each;
};

Kept Keep(const Signal& signal, int slots = 16) {
  core::RecentSteps window;
  window.SetCapacity(kKeptSteps);
  window.SetSlots(slots);
  for (int slot = 0; slot < slots; ++slot) window.Open(slot);
  for (const double value : signal) window.Push(Signal(slots, value));
  Signal values(signal.size());
  window.ReadNewest(slots - 1, values);
  EXPECT_THAT(window.AtAge(0, 1000), ::testing::NanSensitiveDoubleEq(values.rbegin()[1000]));
  return {values, static_cast<double>(window.MemoryBytes()) / slots / kKeptSteps};
}

int Changed(const Signal& before, const Signal& after) {
  int count = 0;
  for (size_t i = 0; i < before.size(); ++i) {
    count += before[i] == after[i] || (std::isnan(before[i]) && std::isnan(after[i])) ? 0 : 1;
  }
  return count;
}

Signal WithWildValues(Signal signal, double share, core::Random& random) {
  const std::array wild = {-9999.0, 1e30, DBL_MAX, -DBL_MAX};
  for (double& value : signal) value = random.Uniform() < share ? wild[random.Below(4)] : value;
  return signal;
}

TEST(RecentSteps, DecimalsCountersAndFewValuesComeBackExactly) {
  Signals signals(1, kKeptSteps);
  const Signal celsius =
      Mapped(signals.Wander(0.9), [](double x) { return std::round(2000 + 30 * x) / 100; });
  double total = 3e14;
  double seconds = 1.7e9;
  const std::map<std::string, std::pair<Signal, double>> signals_and_bytes = {
      {"celsius", {celsius, 1.5}},
      {"gappy", {signals.Gappy(celsius, 0.3), 1.5}},
      {"wild", {WithWildValues(celsius, 0.05, signals.random()), 2}},
      {"pascals", {Mapped(celsius, [](double x) { return 101'325 + std::round(100 * x); }), 1.5}},
      {"counter", {Mapped(signals.Die(100), [&](double x) { return total += x; }), 2.2}},
      {"nanoseconds",
       {Mapped(signals.Die(3), [&](double x) { return 1e9 * (seconds += x); }), 1.5}},
      {"thirds", {Mapped(signals.Die(7), [](double x) { return x / 3; }), 1.3}},
      {"alarm", {signals.Coin(0.01), 0.8}},
      {"silent", {Signal(kKeptSteps, core::kMissing), 0.6}},
      {"tiny", {Mapped(signals.Wander(0), [](double x) { return x * 1e-200; }), 9.5}},
      {"huge", {Mapped(signals.Wander(0), [](double x) { return x * 1e307; }), 9.5}}};
  for (const auto& [name, entry] : signals_and_bytes) {
    for (const int slots : {16, 40}) {
      const Kept kept = Keep(entry.first, slots);
      EXPECT_EQ(Changed(entry.first, kept.values), 0) << name;
      EXPECT_LT(kept.bytes_each, entry.second) << name;
    }
  }
}

TEST(RecentSteps, RoundingMovesFewReadingsToAnotherLevel) {
  Signals signals(1, kKeptSteps);
  const Signal plain = signals.Wander(0.9);
  const std::map<std::string, Signal> all = {
      {"plain", plain},
      {"far from zero", Mapped(plain, [](double x) { return 1e9 + x / 100; })},
      {"small", Mapped(plain, [](double x) { return x * 1e-12; })},
      {"of all magnitudes", Mapped(plain, [](double x) { return std::exp(10 * x); })},
      {"dark at night", Mapped(plain, [](double x) { return std::max(x, 0.0); })},
      {"on and off", Mapped(signals.Noisy(signals.Coin(), 1e-6), [](double x) { return 230 * x; })},
      {"wild", WithWildValues(plain, 0.1, signals.random())}};
  for (const auto& [name, signal] : all) {
    for (const int slots : {16, 40}) {
      const core::SymbolColumn before(signal, 4);
      const core::SymbolColumn after(Keep(signal, slots).values, 4);
      const auto levels = [](const core::SymbolColumn& column) {
        return Signal(column.Lagged(0).begin(), column.Lagged(0).end());
      };
      EXPECT_LE(Changed(levels(before), levels(after)), kKeptSteps / (slots == 16 ? 500 : 200))
          << name << " " << slots;
    }
  }
  EXPECT_LT(Keep(plain).bytes_each, 2.4);
}

TEST(RecentSteps, ASlotHoldsOnlyItsOwnStepsAndALargerCapacityBringsNoneBack) {
  core::RecentSteps window;
  window.SetCapacity(200);
  window.SetSlots(1);
  window.Open(0);
  for (double step = 0; step < 1000; ++step) {
    if (step == 850) {
      window.SetSlots(2);
      window.Open(1);
    }
    if (step == 990) window.SetCapacity(500);
    window.Push(Signal{step, -step});
  }
  ASSERT_EQ(window.size(0), 210);
  ASSERT_EQ(window.size(1), 150);
  EXPECT_EQ(window.AtAge(0, 209), 790);
  EXPECT_EQ(window.AtAge(1, 149), -850);
  window.Free(0);
  window.Open(0);
  window.Push(Signal{7});
  Signal values(2);
  window.ReadNewest(0, values);
  EXPECT_EQ(Changed(values, {core::kMissing, 7}), 0);
  window.ReadNewest(1, values);
  EXPECT_EQ(Changed(values, {-999, core::kMissing}), 0);
}

}  // namespace
}  // namespace fusion::testing
