#ifndef CLIENT_CTL_CORRECTED_FILE_H_
#define CLIENT_CTL_CORRECTED_FILE_H_

#include <cstdint>
#include <fstream>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/table/outline.h"

namespace fusion::ctl {

// Writes a wide table of corrected readings, row by row, under the names of a table's sensors.
class CorrectedFile {
 public:
  CorrectedFile(const std::string& path, const table::Outline& outline);

  absl::Status Add(core::Nanos time, std::span<const double> values);
  // It is an error if the file has fewer rows than `steps`.
  absl::Status Close(int64_t steps);

 private:
  absl::Status Written() const;

  std::string path_;
  bool dated_;
  std::ofstream file_;
  int64_t rows_ = 0;
};

}  // namespace fusion::ctl

#endif  // CLIENT_CTL_CORRECTED_FILE_H_
