#include "client/replay/in_process.h"

#include <atomic>
#include <map>
#include <string>
#include <utility>

#include "core/group.h"
#include "core/model/errors.h"

namespace fusion::replay {
namespace {

class LocalGroup : public Destination {
 public:
  LocalGroup(std::unique_ptr<core::Group> group, core::Nanos arrival, int64_t rows_per_check)
      : Destination(group->Describe()),
        group_(std::move(group)),
        arrival_(arrival),
        rows_per_check_(rows_per_check) {}

  absl::Status Write(v1::IngestRequest request) override {
    request.set_include_corrected(wants_corrected());
    FUSION_ASSIGN_OR_RETURN(const v1::IngestResponse reply, group_->Ingest(request, arrival_));
    FUSION_RETURN_IF_ERROR(Deliver(reply));
    unchecked_rows_ += request.frames().times_ns_size() + request.readings_size();
    if (rows_per_check_ > 0 && unchecked_rows_ >= rows_per_check_) CheckStates();
    return absl::OkStatus();
  }

  absl::Status Drain() override { return absl::OkStatus(); }

  absl::StatusOr<Outcome> Finish() override {
    const core::Pipeline& pipeline = group_->pipeline();
    Outcome outcome{group_->Describe(),
                    group_->Reputation(),
                    group_->selection(),
                    pipeline.WeightHistory(),
                    refusals(),
                    degraded(),
                    faults_};
    for (auto& [name, record] : outcome.faults) {
      record.stuck_share /= static_cast<double>(checked_rows_);
      record.outlier_share /= static_cast<double>(checked_rows_);
    }
    // A short table ends before the first selection falls due.
    if (outcome.group.selections() == 0 && group_->settings().selection().enabled()) {
      const std::atomic<bool> cancel = false;
      outcome.selection =
          pipeline.selector().PeriodicJob(pipeline.names())(cancel).value_or(v1::Selection());
    }
    return outcome;
  }

  absl::StatusOr<std::string> ExportModel() const override { return group_->ExportModel(); }

 private:
  void CheckStates() {
    const v1::Reputation reputation = group_->Reputation();
    for (const v1::SensorReputation& sensor : reputation.sensors()) {
      const bool stuck = sensor.state() == v1::SENSOR_STATE_STUCK;
      if (!stuck && sensor.state() != v1::SENSOR_STATE_OUTLIER) continue;
      FaultRecord& record = faults_[sensor.name()];
      (stuck ? record.stuck_share : record.outlier_share) += static_cast<double>(unchecked_rows_);
      if (record.first == 0) record.first = sensor.since_ns();
      record.last = newest();
    }
    checked_rows_ += std::exchange(unchecked_rows_, 0);
  }

  std::unique_ptr<core::Group> group_;
  core::Nanos arrival_;
  int64_t rows_per_check_;
  int64_t checked_rows_ = 0;
  int64_t unchecked_rows_ = 0;
  // The shares are counts of rows until the end.
  std::map<std::string, FaultRecord> faults_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Destination>> InProcess(const v1::GroupSettings& settings,
                                                       core::Nanos arrival, int64_t rows_per_check,
                                                       absl::string_view model) {
  FUSION_ASSIGN_OR_RETURN(std::unique_ptr<core::Group> group,
                          core::Group::Create(settings, {.select_inline = true}));
  if (!model.empty()) {
    const absl::Status imported = group->ImportModel(model);
    // It is no fault of the settings.
    if (!imported.ok()) return absl::FailedPreconditionError(imported.message());
  }
  return std::make_unique<LocalGroup>(std::move(group), arrival, rows_per_check);
}

}  // namespace fusion::replay
