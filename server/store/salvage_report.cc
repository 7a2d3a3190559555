#include "server/store/salvage_report.h"

#include "absl/strings/str_cat.h"
#include "core/model/errors.h"
#include "core/model/time.h"
#include "fusion/state/v1/command.pb.h"
#include "server/store/database.h"

namespace fusion::server {
namespace {

std::string ActionOf(const state::v1::Command& command) {
  if (!command.has_ingest()) {
    const auto* field = state::v1::Command::descriptor()->FindFieldByNumber(command.action_case());
    return absl::StrCat("the command ", field != nullptr ? field->name() : "of a later release");
  }
  const v1::IngestRequest& write = command.ingest();
  const auto& times = write.frames().times_ns();
  std::string text = absl::StrCat("a write of ", times.size(), " frames");
  if (!times.empty()) {
    absl::StrAppend(&text, " from ", core::FormatTime(times[0]), " to ",
                    core::FormatTime(*times.rbegin()));
  }
  absl::StrAppend(&text, ", ", write.readings_size(), " readings and ",
                  write.labels_size() + write.frames().labels_size(), " labels");
  if (write.sequence() != 0) {
    absl::StrAppend(&text, ", number ", write.sequence(), " of producer ",
                    core::Quoted(write.producer_id()));
  }
  return text;
}

std::string LineAbout(absl::string_view row) {
  state::v1::Command command;
  if (!command.ParseFromArray(row.data(), row.size())) return "a command that cannot be read\n";
  return absl::StrCat("group ", core::Quoted(command.group()), ", arrived at ",
                      core::FormatTime(command.arrival_ns()), ": ", ActionOf(command), "\n");
}

}  // namespace

std::string DescribeLoss(const WriteAheadLog& log, LogPlace place) {
  std::string last_kept;
  std::string dropped;
  int64_t commands = 0;
  uint64_t unreadable = 0;
  log.Read(WriteAheadLog::Checksums::kCheck, [&](const LogStretch& stretch) {
    const bool kept = stretch.start < place;
    if (stretch.kind == LogStretch::kWrite) {
      Database::VisitPuts(stretch.batch, Table::kLog, [&](auto /*key*/, absl::string_view row) {
        if (kept) {
          last_kept = std::string(row);
        } else {
          absl::StrAppend(&dropped, "dropped: ", LineAbout(row));
          ++commands;
        }
        return true;
      });
    } else if (!kept) {
      absl::StrAppend(&dropped, "dropped: ", stretch.bytes,
                      " bytes that cannot be read, from byte ", stretch.start.offset, " of ",
                      log.PathOf(stretch.start.file).filename().string(), "\n");
      unreadable += stretch.bytes;
    }
  });
  return absl::StrCat(last_kept.empty() ? "" : "last kept: " + LineAbout(last_kept), dropped,
                      "In all, ", commands, " commands were dropped, and whatever the ", unreadable,
                      " unreadable bytes held.\n");
}

}  // namespace fusion::server
