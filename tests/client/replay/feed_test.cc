#include "client/replay/feed.h"

#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace fusion::replay {
namespace {

using ::testing::ElementsAre;

constexpr int64_t kFirstSecond = 1'600'000'000;

v1::Group GroupOfSeconds() {
  v1::Group group;
  group.mutable_settings()->mutable_step()->set_seconds(1);
  return group;
}

// Tells of each mean the seconds that it covers, and the newest second that was sent before it.
class MeanLog : public Destination {
 public:
  MeanLog() : Destination(GroupOfSeconds()) {}

  absl::Status Write(v1::IngestRequest request) override {
    const auto second = [](core::Nanos time) { return time / core::kSecond - kFirstSecond; };
    for (const core::Nanos time : request.frames().times_ns()) newest_ = second(time);
    for (const v1::Reading& reading : request.readings()) newest_ = second(reading.time_ns());
    EXPECT_TRUE(request.frames().labels().empty());
    for (const v1::Label& label : request.labels()) {
      EXPECT_TRUE(label.mean());
      means.push_back(absl::StrCat(label.value(), " for ", second(label.time_ns()), "-",
                                   second(label.end_time_ns()), " after ", newest_));
    }
    return absl::OkStatus();
  }
  absl::Status Drain() override { return absl::OkStatus(); }
  absl::StatusOr<Outcome> Finish() override { return Outcome{}; }
  absl::StatusOr<std::string> ExportModel() const override { return ""; }

  std::vector<std::string> means;

 private:
  int64_t newest_ = 0;
};

// Of 45 seconds in periods of ten. The second period has its label once, and the third has none.
std::vector<std::string> MeansSent(bool wide, int delay, int batch) {
  std::string text = wide ? "time,a,label\n" : "time,sensor,value,label\n";
  for (int second = 0; second < 45; ++second) {
    const bool labelled = second < 10 || second == 14 || second >= 30;
    absl::StrAppend(&text, kFirstSecond + second, wide ? "," : ",a,", "1.5,",
                    labelled ? absl::StrCat(5 + second / 10) : "", "\n");
  }
  const testing::TempDir folder;
  MeanLog log;
  EXPECT_OK(FeedTable(testing::Must(table::Table::Open(folder.Write("t.csv", text), {})),
                      {.label_delay = delay, .label_mean = 10 * core::kSecond, .batch = batch},
                      &log));
  return log.means;
}

TEST(Feed, AMeanIsSentOnceItsPeriodAndTheDelayHavePassed) {
  for (const int batch : {1, 10, 1000}) {
    EXPECT_THAT(MeansSent(/*wide=*/true, 0, batch),
                ElementsAre("5 for 0-10 after 9", "6 for 10-20 after 19", "8 for 30-40 after 39"));
    EXPECT_THAT(MeansSent(/*wide=*/true, 12, batch),
                ElementsAre("5 for 0-10 after 21", "6 for 10-20 after 31", "8 for 30-40 after 44"));
    // A step of readings closes with the first reading of the next.
    EXPECT_THAT(MeansSent(/*wide=*/false, 0, batch),
                ElementsAre("5 for 0-10 after 10", "6 for 10-20 after 20", "8 for 30-40 after 40"));
    EXPECT_THAT(MeansSent(/*wide=*/false, 12, batch),
                ElementsAre("5 for 0-10 after 22", "6 for 10-20 after 32", "8 for 30-40 after 44"));
  }
}

}  // namespace
}  // namespace fusion::replay
