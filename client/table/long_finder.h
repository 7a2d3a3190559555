#ifndef CLIENT_TABLE_LONG_FINDER_H_
#define CLIENT_TABLE_LONG_FINDER_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/table/columns.h"

namespace fusion::table {

// The columns that would make a table long. Either may be missing.
struct LongColumns {
  std::vector<int> sensor;
  std::vector<int> value;
  // As Roles::spare_sensor_columns.
  int spare = 0;
};

// Whether it has a usual name of a long table's sensor or value.
bool NamesDeviceOrValue(const Column& column);

// Looks for a long table's columns among those that are not yet taken.
class LongFinder {
 public:
  // `metadata` is from FindMetadata and `device` from FindDeviceColumn. `columns` must outlive it.
  LongFinder(const Columns& columns, const std::map<int, std::string>& metadata,
             std::optional<int> device, bool timed, bool influx);

  // Fills in what the user has not given.
  LongColumns Complete(LongColumns found) const;
  bool HasSeveralDevices(const LongColumns& found) const;

  // The columns that may hold the values.
  const std::vector<int>& quantities() const { return quantities_; }

 private:
  std::vector<int> SensorColumns(const std::vector<int>& value, bool named_value) const;

  const Columns& columns_;
  std::optional<int> device_;
  bool timed_;
  bool influx_;
  std::vector<int> quantities_;
};

}  // namespace fusion::table

#endif  // CLIENT_TABLE_LONG_FINDER_H_
