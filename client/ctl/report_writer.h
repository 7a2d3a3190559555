#ifndef CLIENT_CTL_REPORT_WRITER_H_
#define CLIENT_CTL_REPORT_WRITER_H_

#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "client/report/report.h"

namespace fusion::ctl {

// Gathers what a report needs while a table is replayed, and then writes the page.
class ReportWriter {
 public:
  // The table must outlive it. `settings` are those in force.
  static absl::StatusOr<ReportWriter> For(const table::Table& table,
                                          const v1::GroupSettings& settings,
                                          const replay::FeedOptions& feed);

  void AddDecision(const core::Decision& decision) { overview_.AddDecision(decision); }
  bool wants_corrected() const { return agreement_.has_value(); }
  void AddCorrected(core::Nanos time, std::span<const double> values) {
    if (agreement_) agreement_->AddCorrected(time, values);
  }

  absl::Status Write(const std::string& path, report::Run run, replay::Outcome outcome) const;

 private:
  ReportWriter(const table::Table* table, report::Overview overview)
      : table_(table), overview_(std::move(overview)) {}

  const table::Table* table_;
  report::Overview overview_;
  // Absent where nothing is calibrated, or a single reading cannot be set against a label.
  std::optional<report::Agreement> agreement_;
};

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_REPORT_WRITER_H_
