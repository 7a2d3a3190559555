#include "client/ctl/window.h"

#include <string>

#include "core/model/errors.h"

namespace fusion::ctl {

absl::StatusOr<Window> ReadWindow(const table::Table& table, size_t steps) {
  Window window;
  for (const std::string& name : table.outline().sensors) window.sensors.push_back({.name = name});
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    ++window.table_steps;
    for (size_t i = 0; i < window.sensors.size(); ++i) {
      std::vector<double>& values = window.sensors[i].values;
      if (values.size() > steps + steps / 4) values.erase(values.begin(), values.end() - steps);
      values.push_back(row.values[i]);
    }
    return absl::OkStatus();
  }));
  return window;
}

absl::StatusOr<core::LabelledSample> ReadLabelled(const table::Table& table,
                                                  const v1::GroupSettings& settings,
                                                  core::Nanos from) {
  const table::Outline& outline = table.outline();
  core::LabelledSample sample(outline.sensors, static_cast<int>(outline.covariates.size()),
                              settings);
  FUSION_RETURN_IF_ERROR(table.ForEachRow([&](const table::Row& row) {
    if (row.time >= from) sample.Add(row.time, row.values, row.label);
    return absl::OkStatus();
  }));
  return sample;
}

}  // namespace fusion::ctl
