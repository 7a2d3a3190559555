#ifndef CLIENT_TABLE_ROSTER_H_
#define CLIENT_TABLE_ROSTER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "client/table/outline.h"
#include "client/table/roles.h"
#include "client/table/series.h"

namespace fusion::table {

// The series of a table, and which of them become sensors, which the label, and which are left out.
// A wide table has one per column of values. A long one has one per sensor that its rows name.
class Roster {
 public:
  static constexpr int kLabel = -1;
  static constexpr int kLeftOut = -2;

  struct Entry {
    // The cells that name it: one in a wide table, one per sensor column in a long one.
    std::vector<std::string> parts;
    Series series;
    // After Settle: an index into Outline::Inputs, kLabel or kLeftOut.
    int place = kLeftOut;
  };

  // The arguments must outlive it.
  Roster(const Roles& roles, const ReadOptions& options, Diagnostics* diagnostics);

  // The entry of a long table's row. It is added if it is new.
  absl::StatusOr<int> EntryOf(const Record& record);
  std::optional<int> KnownEntryOf(const Record& record);

  // Follows the survey of all series. Fills in the sensors, the covariates and the label.
  absl::Status Settle(char delimiter, Outline* outline);

  // In a wide table, in the order of Roles::value_columns. A long one begins with the columns of
  // labels and covariates, in that order too.
  std::vector<Entry>& entries() { return entries_; }

 private:
  std::vector<std::string> Names() const;
  absl::StatusOr<int> Find(const std::vector<std::string>& names, const std::string& wanted) const;
  absl::StatusOr<std::vector<int>> FindAll(const std::vector<std::string>& names,
                                           const std::vector<std::string>& wanted, int label,
                                           absl::string_view flag) const;
  absl::StatusOr<std::vector<int>> ChooseSensors(const std::vector<std::string>& names, int label,
                                                 const std::vector<int>& covariates);
  std::string Mention(const std::string& name) const;

  const Roles& roles_;
  const ReadOptions& options_;
  Diagnostics* diagnostics_;
  std::vector<Entry> entries_;
  absl::flat_hash_map<std::string, int> by_key_;
  std::string key_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_ROSTER_H_
