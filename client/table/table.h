#ifndef CLIENT_TABLE_TABLE_H_
#define CLIENT_TABLE_TABLE_H_

#include <span>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/table/options.h"
#include "client/table/outline.h"
#include "client/table/sorted_rows.h"
#include "core/model/step.h"

namespace fusion::table {

// One step of a table. It views memory that lives only for the call that it is passed to.
struct Row {
  core::Nanos time;
  // One per entry of Outline::Inputs: finite, or core::kMissing.
  std::span<const double> values;
  // Finite, or core::kMissing.
  double label;
};

// One row of a long table.
struct Reading {
  static constexpr int kLabel = -1;

  core::Nanos time;
  // An index into Outline::Inputs, or kLabel.
  int sensor;
  // Finite, or core::kMissing.
  double value;
};

// A user's file of readings, checked from end to end and put in order of time. docs/files.md lists
// the forms that it takes. Memory does not grow with the file: rows wait in a temporary one.
class Table {
 public:
  // "-" is standard input. An error names the file, the line and the flag that settles it.
  static absl::StatusOr<Table> Open(const std::string& path, ReadOptions options);

  const Outline& outline() const { return outline_; }

  // Visits each step, at strictly rising times, until `visit` returns an error. A long table is cut
  // into steps of outline().step, in which each sensor's last reading counts.
  absl::Status ForEachRow(absl::FunctionRef<absl::Status(const Row&)> visit) const;

  // Visits each row of a long table, in order of time and then of sensor.
  absl::Status ForEachReading(absl::FunctionRef<absl::Status(const Reading&)> visit) const;

  // Overrides the step that was inferred. It must be positive.
  void set_step(core::Nanos step) { outline_.step = step; }

 private:
  Table(Outline outline, SortedRows rows) : outline_(std::move(outline)), rows_(std::move(rows)) {}

  absl::Status ForEachCollatedRow(absl::FunctionRef<absl::Status(const Row&)> visit) const;

  Outline outline_;
  SortedRows rows_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_TABLE_H_
