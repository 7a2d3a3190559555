#ifndef CLIENT_TABLE_TIMELINE_H_
#define CLIENT_TABLE_TIMELINE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/table/diagnostics.h"
#include "client/table/roles.h"
#include "client/table/stamp_reader.h"

namespace fusion::table {

// Gives each row its time, in two passes: Survey every row, Settle, and then Read every row.
// What only the whole file can tell is the order of day and month, and which way the rows run.
class Timeline {
 public:
  // The arguments must outlive it.
  Timeline(const Roles& roles, const ReadOptions& options, Diagnostics* diagnostics);

  // Returns false for a row that is no data, such as a row of totals.
  absl::StatusOr<bool> Survey(const Record& record);
  // `series` counts the sensors of a long table, and is 1 for a wide one.
  absl::Status Settle(int series);
  // Nothing for a row that is no data.
  absl::StatusOr<std::optional<core::Nanos>> Read(const Record& record, int series);

  // These hold after Settle.
  std::string Source() const;
  bool dated() const;
  absl::TimeZone zone() const { return zone_.value_or(absl::UTCTimeZone()); }
  bool newest_first() const { return direction_ < 0; }

 private:
  // How the rows read under one order of day and month.
  struct Hypothesis {
    int64_t failed_line = 0;
    std::string failed_text;
    std::optional<core::Nanos> last;
    int64_t rises = 0;
    int64_t falls = 0;
    // Whether it has rows that run on across a midnight.
    bool runs_on = false;
  };
  struct Pace {
    std::optional<core::Nanos> last;
    core::Nanos interval = 0;
  };

  absl::StatusOr<std::optional<Stamp>> StampOf(const Record& record);
  void Weigh(const Record& record, const Stamp& stamp, DateOrder order);
  absl::Status SettleZone();
  absl::Status SettleDateOrder();
  absl::StatusOr<core::Nanos> FromWallClock(const Record& record, core::Nanos wall,
                                            const Pace& pace);
  bool ClocksWentBack(core::Nanos wall, const Pace& pace) const;
  core::Nanos FromTimeOfDay(core::Nanos clock, const Pace& pace) const;
  absl::Status BadTime(const Record& record, absl::string_view problem) const;

  const Roles& roles_;
  const ReadOptions& options_;
  Diagnostics* diagnostics_;
  StampReader stamps_;

  Hypothesis hypotheses_[2];
  int64_t ambiguous_line_ = 0;
  std::string ambiguous_text_;
  bool dotted_ = false;
  bool any_date_ = false;
  bool any_without_zone_ = false;

  DateOrder order_ = DateOrder::kDayFirst;
  std::optional<absl::TimeZone> zone_;
  int direction_ = 1;
  bool ordered_ = true;
  std::vector<Pace> paces_;
  int64_t rows_read_ = 0;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_TIMELINE_H_
