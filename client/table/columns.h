#ifndef CLIENT_TABLE_COLUMNS_H_
#define CLIENT_TABLE_COLUMNS_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/table/diagnostics.h"
#include "client/table/options.h"
#include "client/table/profile.h"

namespace fusion::table {

struct Column {
  // Whether its folded name is among these words.
  bool Named(absl::string_view words) const;

  // Whether it is free to be a sensor, or a part of a long table.
  bool MayBeSensor() const { return !is_label && !is_covariate; }

  int index;
  // As in the file, where it may be empty or repeat another.
  std::string written;
  // Never empty, and unique.
  std::string name;
  Profile profile;
  bool is_label = false;
  bool is_covariate = false;
  // It is the label, or among --sensors or --covariates, so no guess may give it another role.
  bool asked_for = false;
  bool taken = false;
};

// A table's columns, while they are given their roles. Each is taken at most once.
class Columns {
 public:
  using Test = absl::FunctionRef<bool(const Column&)>;

  Columns(const std::vector<std::string>& written, std::vector<Profile> profiles,
          const ReadOptions& options, Diagnostics* diagnostics);

  const Column& operator[](int index) const { return columns_[index]; }
  const std::vector<std::string>& names() const { return names_; }

  // These look only at the columns that are not yet taken.
  std::vector<int> Find(Test test) const;
  std::vector<int> TakeAll(Test test);
  // Appends to `role`, if there is such a column.
  bool TakeFirst(Test test, std::vector<int>* role);
  // Takes it, with a note that ends in "which " and `reason`.
  void LeaveOut(int index, absl::string_view reason);
  // The same for each that passes the test and was not asked for.
  void LeaveOut(Test test, absl::string_view reason);

  // For names that the user gave.
  absl::StatusOr<std::vector<int>> TakeNamed(const std::vector<std::string>& names);

 private:
  std::vector<Column> columns_;
  std::vector<std::string> names_;
  Diagnostics* diagnostics_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_COLUMNS_H_
