#ifndef CLIENT_REPORT_REPORT_H_
#define CLIENT_REPORT_REPORT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/replay/destination.h"
#include "client/replay/feed.h"
#include "client/report/agreement.h"
#include "client/report/overview.h"
#include "client/report/verdict.h"
#include "client/table/table.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::report {

// How a table was replayed, and what else was found out about it.
struct Run {
  std::string file;
  // Empty for a run in this process.
  std::string group;
  replay::FeedOptions feed;
  // What a daemon would need to be told, to do the same.
  v1::GroupSettings settings;
  // What the values suggest doing otherwise.
  std::vector<std::string> advice;
  std::optional<Trial> trial;
  // Null if the sensors were not set against the labels.
  const Agreement* agreement = nullptr;
  // A selection for accuracy, or why there is none.
  absl::StatusOr<v1::Selection> ranking = absl::FailedPreconditionError("it was not asked for");
};

// One HTML page that loads nothing: the verdict, the charts, the sensors, the daemon's YAML and
// which sensors to keep. Its size does not grow with the number of rows.
absl::StatusOr<std::string> Render(const Run& run, const table::Table& table,
                                   const Overview& overview, const replay::Outcome& outcome);

}  // namespace fusion::report

#endif  // CLIENT_REPORT_REPORT_H_
