#ifndef CORE_CORRECTED_COLUMNS_H_
#define CORE_CORRECTED_COLUMNS_H_

#include <string>

#include "absl/container/flat_hash_map.h"
#include "core/model/decided_step.h"
#include "core/model/sensor_names.h"
#include "fusion/v1/ingest.pb.h"

namespace fusion::core {

// Fills a reply with the corrected readings of step after step, while sensors may come and go.
class CorrectedColumns {
 public:
  explicit CorrectedColumns(v1::CorrectedReadings* reply) : reply_(*reply) {}

  void Append(const DecidedStep& step, const SensorNames& names);

 private:
  v1::CorrectedReadings& reply_;
  // Each sensor's index among the reply's columns.
  absl::flat_hash_map<std::string, int> columns_;
};

}  // namespace fusion::core

#endif  // CORE_CORRECTED_COLUMNS_H_
