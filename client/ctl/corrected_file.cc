#include "client/ctl/corrected_file.h"

#include <cerrno>

#include "absl/strings/str_cat.h"
#include "client/ctl/csv.h"
#include "client/table/figures.h"
#include "core/model/errors.h"

namespace fusion::ctl {

CorrectedFile::CorrectedFile(const std::string& path, const table::Outline& outline)
    : path_(path), dated_(outline.dated), file_(path) {
  std::string header = "time";
  for (const std::string& sensor : outline.sensors) AppendText(sensor, &header);
  file_ << header << '\n';
}

absl::Status CorrectedFile::Add(core::Nanos time, std::span<const double> values) {
  std::string row;
  AppendTime(time, dated_, &row);
  for (const double value : values) AppendNumber(value, &row);
  file_ << row << '\n';
  ++rows_;
  return Written();
}

absl::Status CorrectedFile::Close(int64_t steps) {
  file_.close();
  FUSION_RETURN_IF_ERROR(Written());
  if (rows_ >= steps) return absl::OkStatus();
  return absl::DataLossError(absl::StrCat(
      path_, " lacks ", table::Counted(steps - rows_, "step"),
      ": a reply was lost with the connection, or had no room for them (lower --batch-size), or "
      "the daemon is too old to correct readings"));
}

absl::Status CorrectedFile::Written() const {
  return file_ ? absl::OkStatus()
               : absl::ErrnoToStatus(errno ? errno : EIO, "cannot write " + path_);
}

}  // namespace fusion::ctl
