// Packs steps or readings into requests, and holds each label back until it is due.

#ifndef CLIENT_REPLAY_FEED_H_
#define CLIENT_REPLAY_FEED_H_

#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <vector>

#include "client/replay/destination.h"
#include "client/table/table.h"

namespace fusion::replay {

struct FeedOptions {
  // The label of step t is handed over after the decision for step t + label_delay. Those that are
  // not due by the end are handed over then.
  int64_t label_delay = 0;
  // Unless it is 0, each label is the mean over the period of this length, counted from 1970, in
  // which it stands. The delay counts from the period's last step. A period's first label counts,
  // and none does for a period that the table does not see to its end.
  core::Nanos label_mean = 0;
  // On whose clocks those periods begin.
  absl::TimeZone zone = absl::UTCTimeZone();
  // The most frames or readings in a request. It changes no decision.
  int batch = 1000;
};

// Sends steps as frames.
class FrameFeed {
 public:
  FrameFeed(const std::vector<std::string>& sensors, FeedOptions options, Destination* destination);

  absl::Status Add(const table::Row& row);
  // Sends the frames that wait for a full batch.
  absl::Status Send();
  absl::Status Finish();

 private:
  void AddLabel(const table::Row& row);
  absl::Status SendDueMeans(core::Nanos next_time);

  FeedOptions options_;
  Destination* destination_;
  v1::IngestRequest blank_;
  v1::IngestRequest request_;
  // The labels of the last label_delay steps, missing ones too.
  // Or the means that are not yet due.
  std::deque<v1::Label> held_;
  // For those means whose period is over, how many steps there must be before each is due.
  std::deque<int64_t> due_;
  int64_t steps_ = 0;
  core::Nanos last_time_ = 0;
};

// Sends a whole table, as frames if it is wide and as readings if it is long, and then a flush.
absl::Status FeedTable(const table::Table& table, FeedOptions options, Destination* destination);

// What a new group needs for this table and its labels, under what `given` sets.
v1::GroupSettings InferSettings(const table::Outline& outline, const FeedOptions& options,
                                v1::GroupSettings given);

}  // namespace fusion::replay

#endif  // CLIENT_REPLAY_FEED_H_
