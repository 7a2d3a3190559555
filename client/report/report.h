#ifndef CLIENT_REPORT_REPORT_H_
#define CLIENT_REPORT_REPORT_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/replay/destination.h"
#include "client/replay/feed.h"
#include "client/report/overview.h"
#include "client/table/table.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::report {

// How a table was replayed.
struct Run {
  std::string file;
  // Empty for a run in this process.
  std::string group;
  replay::FeedOptions feed;
  // What a daemon would need to be told, to do the same.
  v1::GroupSettings settings;
  // The group had steps before, so its scorecard covers more than this table.
  bool carried_on = false;
  // What the values suggest doing otherwise.
  std::vector<std::string> advice;
};

// One HTML page that loads nothing: the verdict, the charts, the sensors and the daemon's YAML.
// Its size does not grow with the number of rows.
absl::StatusOr<std::string> Render(const Run& run, const table::Table& table,
                                   const Overview& overview, const replay::Outcome& outcome);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_REPORT_H_
