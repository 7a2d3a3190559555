// The round trip of one step, while the daemon does slow work for other groups.

#include <atomic>
#include <chrono>
#include <future>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/bench/daemon/cases.h"
#include "tests/bench/daemon/empty_service.h"
#include "tests/bench/daemon/sender.h"
#include "tests/bench/daemon/subject.h"

namespace fusion::bench {
namespace {

constexpr int kRoundTrips = 3000;
// A young group fits its trees and regressions often. At this pace it takes about a quarter of a
// core, and half of that is fits.
constexpr int kStepsOfALesson = 64;
constexpr std::chrono::milliseconds kBetweenLessons(4);

// Runs `measure` while a new group at `address` is sent labelled steps at a steady pace.
double WhileFitting(const std::string& address, int& lessons,
                    const std::function<double()>& measure) {
  Sender pupil(address, {.prefix = absl::StrCat("pupil", lessons, "-"), .batch = kStepsOfALesson});
  // Until then it has few rows to fit.
  pupil.Send(1024 / kStepsOfALesson);
  std::future<double> result = std::async(std::launch::async, measure);
  auto next = std::chrono::steady_clock::now();
  do {
    pupil.Send(1);
    ++lessons;
    next += kBetweenLessons;
  } while (result.wait_until(next) != std::future_status::ready);
  return result.get();
}

// Keeps a selection running in `group`, without a pause, while `measure` does.
double WhileSelecting(const client::Client& client, const std::string& group, int& finished,
                      const std::function<double()>& measure) {
  const auto select = [&](const std::stop_token& stop) {
    v1::RunSelectionRequest request;
    request.set_group(group);
    while (!stop.stop_requested() && client.RunSelection(request).ok()) {
      std::atomic_ref(finished).fetch_add(1);
    }
  };
  // The second caller's run waits in the daemon for the first's to end.
  const std::jthread first(select);
  const std::jthread second(select);
  return measure();
}

}  // namespace

void MeasureLatency(Sheet& sheet) {
  const Subject daemon;
  const EmptyService empty;
  Sender(daemon.address(), {.prefix = "wide", .sensors = 100}).Send(16);
  Sender ours(daemon.address(), {.batch = 1});
  Sender theirs(empty.address(), {.batch = 1});
  const client::Client client = daemon.Connect();
  int selections = 0;
  int lessons = 0;
  int empty_lessons = 0;
  const auto p99 = [](Sender& sender) {
    return [&sender] { return sender.RoundTrips(kRoundTrips).Quantile(0.99); };
  };
  const Comparison trips = Compare(
      [&] {
        return WhileSelecting(client, "wide0", selections,
                              [&] { return WhileFitting(daemon.address(), lessons, p99(ours)); });
      },
      [&] { return WhileFitting(empty.address(), empty_lessons, p99(theirs)); },
      [&] { return daemon.HasSelected(ours.traffic()); });
  sheet.Add({.key = "latency_p99",
             .rounds = trips.ratios(),
             .detail = absl::StrFormat("%s; %d selections and %d labels in other groups",
                                       daemon.Evidence(ours.traffic()), selections,
                                       lessons * kStepsOfALesson),
             .at_most = 3});
  sheet.Add({.key = "latency_p99_us",
             .rounds = trips.ours,
             .detail = absl::StrFormat("%.0f us for the empty service", trips.theirs.Median())});

  // A group's own fits are most frequent over its first labels.
  Rounds young;
  Rounds longest;
  for (int round = 0; round < 5; ++round) {
    Sender sender(daemon.address(), {.prefix = absl::StrCat("young", round, "-"), .batch = 1});
    sender.Send(1);
    const Rounds all = sender.RoundTrips(kRoundTrips);
    young.values.push_back(all.Quantile(0.99));
    longest.values.push_back(all.Quantile(1));
  }
  sheet.Add({.key = "young_group_p99_us", .rounds = young});
  sheet.Add({.key = "young_group_longest_us", .rounds = longest});
}

}  // namespace fusion::bench
